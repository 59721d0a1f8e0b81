"""Shares the work among the methods that use the relaxation, each according to what it has lately gained."""

import math
from collections.abc import Callable, Iterator

from .. import _core
from ..budget import budget
from ..lowering import Native, Problem
from ..lowering.plan import Row
from .context import Context, MakeSearch
from .diving import dive
from .effort import Effort
from .generation import Generation
from .master import Floats
from .neighbourhoods import Neighbourhoods
from .relaxation import Refuted, relax
from .sweeps import Sweeps
from .tree import Tree

_FIRST_SWEEPS = 20
# The least work of one turn of a method.
_TURN = 50e6
# Beyond so many edges, a search that filters by cost takes too long at each node.
_FILTERED_EDGES = 300_000


class Method:
    def __init__(self, turn: Callable[[], Iterator[None]], is_ready: Callable[[], object], weight: float) -> None:
        self.turn, self.is_ready, self.weight, self.zeal, self.due = turn, is_ready, weight, 1.0, 0.0


class Solver:
    """Minimises the objective variable of a problem, or looks for any solution, a `step` at a time."""

    def __init__(self, problem: Problem, make_search: MakeSearch, seed: int) -> None:
        self.problem, self.effort, self.dives, self.floor = problem, Effort(), 0, -math.inf
        self.context = Context(problem, problem.space(), make_search, seed, self.effort)
        self.is_complete = self.is_spent = self.has_blocks = False
        self.root: Generation | None = None
        self.point: tuple[Floats, Floats] | None = None
        self.tree: Tree | None = None
        self._steps = self._solve()

    def step(self) -> None:
        """Does a short piece of work. Afterwards it `is_spent` if it has nothing more to offer."""
        self.is_spent = next(self._steps, True) is True

    def offer(self, row: Row) -> None:
        """Tells it of a solution from elsewhere."""
        self.context.offer(row)

    @property
    def is_starting(self) -> bool:
        """Whether it has yet to solve the LP at the root and to dive from there."""
        return self.dives == 0

    @property
    def has_raised_bound(self) -> bool:
        """Whether its bound is better than that of propagation."""
        return self.bound > self.floor

    @property
    def best(self) -> Row | None:
        return self.context.best

    @property
    def bound(self) -> float:
        """Exact: no solution costs less."""
        own = self.root.bound if self.root and not self.tree else self.tree.bound if self.tree else -math.inf
        known = math.inf if self.best is None or self.context.objective is None else self.best[-1]
        return min(math.inf if self.is_complete else own, known)

    def _solve(self) -> Iterator[None]:
        context = self.context
        try:
            if not context.narrow([], improving=False):
                raise Refuted
            relaxation = yield from relax(context.problem, context.space, self.effort, self._expect_blocks)
        except Refuted:
            self.is_complete = True
            return
        if relaxation is None:
            return
        context.relaxation, self.has_blocks = relaxation, relaxation.wide_blocks > 1
        self.effort.spend(relaxation.core.work)
        self.floor = 0 if context.objective is None else context.space.ends(context.objective)[0]
        self.root = root = Generation(context)
        root.start()
        self.sweeps, self.sweep_count = Sweeps(context) if self.has_blocks else None, _FIRST_SWEEPS
        self.neighbourhoods = Neighbourhoods(context)
        self.filtered: _core.Search | None = None
        self.root_work = 0.0
        methods = [
            Method(self._sweep, lambda: self.sweeps, 0.5),
            Method(self._solve_root, lambda: not self.tree, 1.0),
            Method(self._dive, lambda: self.tree, 0.3),
            Method(self._branch, lambda: self.tree, 1.0),
            Method(self._improve, lambda: self.best and context.objective is not None and relaxation.decided, 1.0),
            Method(self._search, lambda: self.tree and relaxation.core.edge_count < _FILTERED_EDGES, 0.3),
        ]
        now = 0.0
        while not self.is_complete and self.bound <= context.ceiling:
            method = min((method for method in methods if method.is_ready()), key=lambda method: max(method.due, now))
            started, finds, bound, now = self.effort.spent, context.finds, self.bound, max(method.due, now)
            yield from method.turn()
            has_gained = context.finds > finds or self.bound > bound
            method.zeal = 1.0 if has_gained or method.turn == self._solve_root else max(0.9 * method.zeal, 0.25)
            method.due = now + (1 + self.effort.spent - started) / (method.weight * method.zeal)
        self.is_complete = True

    def _expect_blocks(self) -> None:
        self.has_blocks = True

    def _sweep(self) -> Iterator[None]:
        assert self.sweeps and self.root
        multipliers, paths = yield from self.sweeps.anneal(self.sweep_count)
        self.sweep_count += self.sweep_count // 2
        if not self.tree:
            self.root.master.add(paths)
            self.root.consider(multipliers)

    def _solve_root(self) -> Iterator[None]:
        assert self.root
        started = self.effort.spent
        yield from self.root.converge(most=_TURN + self.effort.spent / 4)
        self.root_work += self.effort.spent - started
        self.point = self.root.master.shares() if self.root.master.is_solved else None
        if self.root.is_converged:
            self.tree = Tree(self.context, self.root)

    def _dive(self) -> Iterator[None]:
        assert self.root and self.tree
        context = self.context
        with context.level():
            if context.narrow([]):
                generation = Generation(context, self.tree.centre)
                generation.master.add(self.root.master.paths_within(generation.master.allowed))
                yield from dive(
                    context, generation, 0.1 / (1 + self.dives), 10 * _TURN + (3 + self.dives) * self.root_work
                )
        self.dives += 1

    def _branch(self) -> Iterator[None]:
        assert self.tree
        limit = self.effort.spent + _TURN
        while self.tree.bound <= self.context.ceiling and self.effort.spent < limit:
            yield from self.tree.plunge(limit)

    def _improve(self) -> Iterator[None]:
        assert self.root
        centre = self.tree.centre if self.tree else self.root.centre
        yield from self.neighbourhoods.search(centre, self.point, _TURN + self.effort.spent / 30)

    def _search(self) -> Iterator[None]:
        assert self.tree
        context = self.context
        if self.filtered is None:
            cost_filter = context.relaxation.core.cost_filter(self.tree.centre.tolist(), context.objective)
            more = [] if cost_filter is None else [Native("cost", cost_filter.scope, cost_filter)]
            self.filtered = context.make_search(context.problem, more)
            self.filtered.prepare(budget())
        self.is_complete = yield from context.run(self.filtered, _TURN)
