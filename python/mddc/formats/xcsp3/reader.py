"""Walks an instance: its variables, then its blocks, groups, slides and constraints, then its objective."""

from collections.abc import Callable, Iterator, Sequence

from ...budget import check_time, long_lived, require
from ...errors import Error, InputError, StoppedError, UnsupportedError, located
from ...model import Model
from ...values import show
from . import comparison, connection, counting, packing, relations
from .document import Document, Node
from .instances import Instances, as_group, with_parameters
from .operators import Item, Term, any_of, equal, negation, truth
from .template import LITERAL, REIFICATIONS, Template, setting
from .terms import Words
from .variables import MENTION, Variables

_FORMS = {
    tag: form._replace(attributes=[*form.attributes, *REIFICATIONS])
    for family in (relations, comparison, counting, connection, packing)
    for tag, form in family.FORMS.items()
}
Builder = Callable[[Sequence[Item]], Term]


@long_lived()
def read_xcsp3(data: bytes, source: str) -> Model:
    """The model in an XCSP3 file that is already unpacked. Errors start with `source` and the line."""
    document = Document()
    try:
        return Reader(document).read(document.parse(data))
    except StoppedError:
        raise
    except Error as error:
        raise located(error, source, document.line) from None


class Reader:
    def __init__(self, document: Document) -> None:
        self.document, self.model, self.variables = document, Model(), Variables()
        self.words = Words(self.variables)
        self.intensions: dict[tuple[str, ...], Builder | None] = {}

    def at(self, node: Node) -> Node:
        """Notes the place for any error that follows."""
        check_time()
        self.document.line = node.line
        return node

    def read(self, root: Node) -> Model:
        _check_instance(self.at(root))
        declarations = self.section(root, "variables", ("var", "array"))
        constraints = list(self.unblocked(self.section(root, "constraints", None)))
        objectives = self.section(root, "objectives", ("minimize", "maximize"), ["combination"])
        if len(objectives) > 1:
            raise UnsupportedError("several objectives are not supported")
        for node in declarations:
            self.variables.read(self.at(node))
        for node in constraints + objectives:
            self.mark_used(node)
        self.variables.declare(self.model)
        for node in constraints:
            self.post(self.at(node))
        for node in objectives:
            cost = Template(self.at(node), counting.OBJECTIVE, self.words).build()
            (self.model.minimize if node.tag == "minimize" else self.model.maximize)(cost)
        return self.model

    def section(self, root: Node, tag: str, tags: Sequence[str] | None, attributes: Sequence[str] = ()) -> list[Node]:
        nodes = []
        for section in root.children:
            if section.tag == tag:
                self.at(section).allow(attributes, tags, text=False)
                nodes += section.children
        return nodes

    def unblocked(self, nodes: list[Node]) -> Iterator[Node]:
        """The constraints, groups and slides, taken out of their blocks."""
        stack = nodes[::-1]
        while stack:
            node = self.at(stack.pop())
            if node.tag == "block":
                node.allow(children=None, text=False)
                stack += reversed(node.children)
            elif node.tag in _FORMS or node.tag in ("group", "slide"):
                yield node
            else:
                raise UnsupportedError(f"the constraint <{node.tag}> is not supported")

    def mark_used(self, top: Node) -> None:
        """Going by the text keeps a variable whose only constraint turns out to be always true."""
        seen: set[str] = set()
        for node in top.descendants():
            if node.tag not in LITERAL:
                mentions = MENTION.findall(node.text)
                if node.attributes:
                    mentions += (node.attributes[name].strip() for name in REIFICATIONS if name in node.attributes)
                if not seen.issuperset(mentions):
                    self.at(node)
                    self.variables.use(mention for mention in mentions if mention not in seen)
                    seen.update(mentions)

    def post(self, node: Node) -> None:
        between, arguments = as_group(node, self.words) or (None, [])
        if between is not None and (build := self.intensions.get(between)):
            self.model.add(_constraint(build(arguments)))
            return
        name = node.attributes.get("id")
        if node.tag in ("group", "slide"):
            template, rows = self.group(node) if node.tag == "group" else self.slide(node)
            name = name or template.node.attributes.get("id")
        else:
            template, rows = self.template(node), iter([[]])
        self.model.add(list(map(_constraint, map(_builder(template), rows))), name=name)
        if between is not None:
            # Only a text that comes again is worth a template.
            again = between in self.intensions
            self.intensions[between] = _builder(self.template(with_parameters(node, between))) if again else None

    def template(self, node: Node) -> Template:
        if self.at(node).tag not in _FORMS:
            raise UnsupportedError(f"the constraint <{node.tag}> is not supported")
        return Template(node, _FORMS[node.tag], self.words)

    def split(self, node: Node, tag: str) -> tuple[Template, list[Node]]:
        """The one constraint in a group or slide, and its other children, which have this tag."""
        others = [child for child in node.children if child.tag != tag]
        if len(others) != 1:
            raise InputError(f"<{node.tag}> needs one constraint beside its <{tag}>, not {len(others)}")
        return self.template(others[0]), [child for child in node.children if child.tag == tag]

    def group(self, node: Node) -> tuple[Template, Iterator[list[Item]]]:
        node.allow(children=None, text=False)
        template, rows = self.split(node, "args")
        return template, (self.arguments(row, template.takes_words) for row in rows)

    def arguments(self, node: Node, takes_words: bool) -> list[Item]:
        if self.at(node).attributes or node.children:
            node.allow()
        if takes_words:
            return [item for word in node.text.split() for item in self.words.read_or_keep(word)]
        return self.words.read(node.text)

    def slide(self, node: Node) -> tuple[Template, Iterator[list[Item]]]:
        node.allow(["circular"], children=None, text=False)
        is_circular = node.flag("circular")
        template, lists = self.split(node, "list")
        width = max(template.arity, 1) if len(lists) == 1 else 1
        windows = [self.windows(child, width, is_circular) for child in lists]
        self.at(node)
        if len(set(map(len, windows))) != 1:
            raise InputError("<slide> needs one <list>, or several that give equally many windows")
        rows = ([item for window in step for item in window] for step in zip(*windows, strict=True))
        return template, (row for row in rows if self.at(node))

    def windows(self, node: Node, width: int, is_circular: bool) -> list[list[Item]]:
        self.at(node).allow(["offset", "collect"])
        items, offset, width = self.words.read(node.text), setting(node, "offset", 1), setting(node, "collect", width)
        if offset < 1 or width < 1:
            raise InputError("offset and collect must be at least 1")
        starts = range(0, len(items) if is_circular else len(items) - width + 1, offset)
        require("values", len(starts) * width, "the size of a slide's windows")
        if is_circular and items:
            items *= 2 + width // len(items)
        return [items[start : start + width] for start in starts]


def _check_instance(root: Node) -> None:
    if root.tag != "instance":
        raise InputError(f"this is not XCSP3: the root is <{root.tag}>, not <instance>")
    if any(child.tag in ("presentation", "domains", "relations", "predicates") for child in root.children):
        raise UnsupportedError("this is XCSP 2, which is not supported: convert it to XCSP3")
    for name, known in (("format", ["XCSP3"]), ("type", ["CSP", "COP"])):
        if root.attributes.get(name, known[0]) not in known:
            raise UnsupportedError(f"an instance of {name} {show(root.attributes[name])} is not supported")
    root.allow(("format", "type"), ("variables", "constraints", "objectives", "annotations"), text=False)
    if not any(child.tag == "variables" for child in root.children):
        raise InputError("<instance> has no <variables>")


def _builder(template: Template) -> Builder:
    def build(arguments: Sequence[Item]) -> Term:
        return _reified(template, template.build(arguments))

    return Instances(build) if template.node.tag in ("intension", "extension", "clause", "mdd", "regular") else build


def _constraint(term: Term) -> Term:
    return bool(term) if isinstance(term, int) else term


def _reified(template: Template, constraint: Term) -> Term:
    names = [name for name in template.node.attributes if name in REIFICATIONS]
    if not names:
        return constraint
    if len(names) > 1:
        raise InputError(f"a constraint cannot have both {names[0]} and {names[1]}")
    flag = truth(template.single(template.node.attributes[names[0]]))
    if names[0] == "reifiedBy":
        return equal(flag, constraint)
    premise, conclusion = (flag, constraint) if names[0] == "hreifiedFrom" else (constraint, flag)
    return any_of([negation(premise), conclusion])
