"""Answers, many times over, whether some of a model's groups of constraints conflict.

A learner is asked first. In its problem each group holds only if a switch is on, so a question is a list of
assumptions, the clauses serve every question, and a proof names the switches that it used. But a constraint behind a
switch may propagate far less than it does alone. So the learner gets about the work that the last plain solve took, and
then the groups in question are solved as a model of their own.
"""

from collections.abc import Sequence
from functools import cached_property

from .. import _core
from ..budget import attempt, budget, check_time
from ..constraints.clauses import clauses_of
from ..constraints.statement import Constraint, Statement
from ..errors import InputError, StoppedError, UnsupportedError
from ..expressions.expression import Variable
from ..expressions.logic import implication
from ..expressions.templates import expanded
from ..gac import Propagator
from ..lowering import Diagrams, lower
from ..lowering.plan import make_plan
from ..options import Options
from ..values import Domain
from .run import Run

# In the core's units of work: the least that the learner gets for a question, and what it gets for each propagation
# and each constraint of a plain solve.
_LEAST_WORK, _PROPAGATION_WORK, _CONSTRAINT_WORK = 1 << 20, 16, 1 << 13
# The largest diagram that is built for the sake of a switch.
_MOST_EDGES = 1 << 21


class Groups:
    """Groups of constraints, given by their places, over a `background` that always holds.

    The fail limit of the options counts over all questions. No answer is a guess: a limit raises LimitError.
    """

    def __init__(
        self, background: Statement, groups: Sequence[Sequence[Constraint]], diagrams: Diagrams, options: Options
    ) -> None:
        self.background, self.groups, self.diagrams = background._replace(objective=None), groups, diagrams
        self.options = options._replace(time_limit=None, on_progress=None, hint=None)
        self.everything = list(range(len(groups)))
        self.failures, self.work = 0, _LEAST_WORK + _CONSTRAINT_WORK * len(background.constraints)

    def conflict(self, places: list[int]) -> bool:
        """Whether these groups leave no solution."""
        is_possible, _ = self._ask_learner(places)
        return self.solve(places) if is_possible is None else not is_possible

    def core(self, places: list[int]) -> list[int] | None:
        """Of groups that conflict, some that are enough. None if the learner cannot tell."""
        is_possible, core = self._ask_learner(places)
        return core if is_possible is False else None

    def solve(self, places: list[int]) -> bool:
        """As `conflict`, without the learner."""
        constraints = [*self.background.constraints, *((c, None) for place in places for c in self.groups[place])]
        options = self.options._replace(fail_limit=self._failures_left())
        run = Run(self.background._replace(constraints=constraints), self.diagrams, options)
        has_solution = any(run.batches(enumerate=False, limit=1))
        self.failures += run.stats.failures
        self.note(run)
        return not has_solution

    def note(self, run: Run) -> None:
        """Lets the learner have as much work as a plain solve has taken."""
        work = _PROPAGATION_WORK * run.stats.propagations + _CONSTRAINT_WORK * len(run.statement.constraints)
        self.work = max(self.work, work)

    def _failures_left(self) -> int | None:
        check_time()
        limit = self.options.fail_limit
        if limit is not None and self.failures > limit:
            raise StoppedError("the fail limit was reached")
        return None if limit is None else limit - self.failures

    def _ask_learner(self, places: list[int]) -> tuple[bool | None, list[int]]:
        self._failures_left()
        if self._learner is None:
            return None, []
        first, before = len(self.background.variables), self._learner.statistics()[1]
        is_possible, core = self._learner.check([first + place for place in places], self.work, budget())
        self.failures += self._learner.statistics()[1] - before
        return is_possible, sorted({switch - first for switch in core})

    @cached_property
    def _learner(self) -> _core.Search | None:
        """None if some constraint cannot be put behind a switch."""
        background, options = self.background, self.options
        has_python = background.propagators() or any(isinstance(c, Propagator) for group in self.groups for c in group)
        if has_python or options.learning is False or options.queue == "python":
            return None
        if any(clauses_of(constraint) for group in self.groups for constraint in group):
            return None
        truths, first = Domain((False, True)), len(background.variables)
        switches = [Variable(None, first + place, truths, "a switch") for place in self.everything]
        pairs = zip(switches, self.groups, strict=True)
        guarded = [(implication(switch, expanded(c)), None) for switch, group in pairs for c in group]
        statement = background._replace(
            variables=[*background.variables, *switches], constraints=[*background.constraints, *guarded]
        )

        def start() -> _core.Search:
            problem = lower(statement, self.diagrams)
            plan = make_plan(problem, None, Options(seed=options.seed, fail_limit=options.fail_limit), enumerate=False)
            return _core.Search(problem.space(options.propagator, options.cache), plan, None)

        try:
            return attempt(_MOST_EDGES, start)
        except (InputError, UnsupportedError):
            return None
