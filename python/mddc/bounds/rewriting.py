"""Rewrites the rules, so that the relaxation does not depend on which sums a model has given names to."""

from collections import Counter

from ..budget import in_time
from ..values import size
from .forms import Form, Key, Views
from .rules import Linear, Rule, linear


def expand_objective(views: Views, rules: list[Rule], objective: int) -> tuple[list[Rule], Form]:
    """Replaces the variables that only name a part of the objective by their definitions, which would be dense rows."""
    uses: Counter[int] = Counter()
    equations: dict[int, int] = {}
    for number, rule in enumerate(in_time(rules)):
        scope = rule.scope
        uses.update(scope)
        if isinstance(rule, Linear) and rule.low == rule.high:
            equations.update(dict.fromkeys(scope, number))
    form = views.value(objective)
    terms, constant, spent = dict(form.terms), form.constant, set[int]()
    waiting = [variable for variable, _ in terms]
    marked = {variable for variable, code in terms if code is not None}
    while waiting:
        variable = waiting.pop()
        weight, number = terms.get((variable, None), 0), equations.get(variable, -1)
        if not weight or uses[variable] != 1 or number < 0 or number in spent or variable in marked:
            continue
        rule = rules[number]
        assert isinstance(rule, Linear) and rule.low is not None
        own = rule.form.terms.get((variable, None), 0)
        if abs(own) != 1 or (size(views.domains[variable]) <= 2 and variable != objective):
            continue
        rest = {key: -own * part for key, part in rule.form.terms.items() if key != (variable, None)}
        least, most = views.ends(Form(rest, own * rule.low))
        # A slack is not such a name: its bound is what keeps the objective up.
        is_implied = least >= views.domains[variable][0] if weight > 0 else most <= views.domains[variable][-1]
        if is_implied or variable == objective:
            spent.add(number)
            del terms[variable, None]
            constant += weight * own * rule.low
            for key, part in rest.items():
                terms[key] = terms.get(key, 0) + weight * part
                waiting.append(key[0])
            marked.update(other for other, code in rest if code is not None)
    kept = [rule for number, rule in enumerate(rules) if number not in spent]
    return kept, Form({key: weight for key, weight in terms.items() if weight}, constant)


def drop_totals(views: Views, rules: list[Rule], cost: Form) -> list[Rule]:
    """A variable that only holds the total of one equation becomes a range, which makes a far smaller diagram."""
    uses = Counter(variable for rule in in_time(rules) for variable in rule.scope)
    uses.update(variable for variable, _ in cost.terms)
    kept: list[Rule] = []
    for rule in in_time(rules):
        if isinstance(rule, Linear) and rule.low is not None and rule.low == rule.high:
            terms = rule.form.by_variable()
            lone = [v for v, own in terms.items() if uses[v] == 1 and own in ({None: 1}, {None: -1})]
            total = max(lone, key=lambda variable: size(views.domains[variable]), default=None)
            if total is not None and size(codes := views.domains[total]) == codes[-1] - codes[0] + 1:
                low, high = sorted(rule.low - terms[total][None] * end for end in (codes[0], codes[-1]))
                kept += linear(views, Form({k: w for k, w in rule.form.terms.items() if k[0] != total}), low, high)
                continue
        kept.append(rule)
    return kept


def split_choices(views: Views, rules: list[Rule], cost: Form) -> tuple[list[Rule], Form]:
    """Puts its indicators in the place of each variable that has one for every value and occurs in sums alone.

    Sums about different values of one variable, as the capacities of bins are, then have disjoint scopes.
    """
    barred = {variable for rule in rules if not isinstance(rule, Linear) for variable in rule.scope}
    choices = {
        variable: flags
        for variable, flags in views.indicators().items()
        if variable not in barred and len(flags) == size(views.domains[variable]) > 2
    }

    def rewritten(form: Form) -> Form:
        terms: Counter[Key] = Counter()
        for (variable, code), weight in form.terms.items():
            if variable not in choices:
                terms[variable, code] += weight
            elif code is not None:
                terms[choices[variable][code], None] += weight
            else:
                terms.update({(flag, None): weight * value for value, flag in choices[variable].items()})
        return Form({key: weight for key, weight in terms.items() if weight}, form.constant)

    split = [rule._replace(form=rewritten(rule.form)) if isinstance(rule, Linear) else rule for rule in in_time(rules)]
    split += [Linear(Form({(flag, None): 1 for flag in flags.values()}), 1, 1) for flags in choices.values()]
    return split, rewritten(cost)
