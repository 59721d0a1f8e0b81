"""Drives the core's compiler a slice at a time, with a plain enumeration standing by.

The compiler cannot see into Python propagators, and its cache finds nothing in a problem whose constraints tie
everything together. The search does better there, so it gets a share of the work until one of the two is done.
"""

import time
from array import array
from contextlib import ExitStack
from itertools import chain

from .. import _core
from ..budget import attempt, budget, limit, over_limit
from ..errors import LimitError, StoppedError
from ..lowering import Problem
from ..result import Progress, Stats
from ..search.engine import Engine
from ..search.run import Run
from ..tables.rows import Column, Grid

# A unit of the compiler's work takes about 5 ns. This is one slice of it.
_SLICE = 1 << 21
# Enumeration gets through about this much in the same time.
_SEARCH_SLICE = 50_000
# The one that is more likely to finish gets this many times the work of the other.
_FAVOUR = 24
# The cache is paying if it has a hit for so many nodes.
_NODES_A_HIT = 8


class Compilation:
    """Finds all the solutions of a problem: as a graph, or else as `found` rows."""

    def __init__(self, run: Run, problem: Problem, keeps_rows: bool, earlier: Stats | None = None) -> None:
        """With `earlier` the problem is only a part of the model, and that much work has gone into the others."""
        self.run, self.problem, self.keeps_rows = run, problem, keeps_rows
        self.statement = run.statement if earlier is None else None
        self.earlier, self.compiled, self.searched = earlier or Stats(), Stats(), Stats()
        self.options = run.options
        if self.options.fail_limit is not None:
            self.options = self.options._replace(fail_limit=max(self.options.fail_limit - self.earlier.failures, 0))
        self.compiler: _core.Compiler | None = None
        self.solutions: _core.Solutions | None = None
        self.slices, self.found, self.cells = 0, 0, array("q")

    @property
    def is_promising(self) -> bool:
        """Whether the compiler is more likely to finish than enumeration."""
        if self.compiler is None:
            return False
        return not self.compiler.is_dense or _NODES_A_HIT * self.compiled.cache_hits > self.compiled.nodes

    def finish(self, patience: int | None = None) -> _core.Solutions | None:
        """The graph; or None if enumeration was first. After `patience` slices of both it raises LimitError.

        Which is first does not depend on the clock, so a seed always gives the same samples.
        """
        with ExitStack() as stack:
            engine, share = None, 0.0
            while self.compile() is None:
                self.report()
                share += 1 / _FAVOUR if self.is_promising else _FAVOUR * self._workers()
                if share >= 1 and not self._is_full():
                    if engine is None:
                        engine = Engine(self.problem, self.statement, self.options, True, self.keeps_rows)
                        stack.callback(engine.close)
                    if self._enumerate(engine, int(share) * _SEARCH_SLICE):
                        break
                elif self.compiler is None:
                    raise over_limit("edges", "the diagram of all solutions")
                is_sparse = self.compiler is not None and not self.compiler.is_dense
                if patience is not None and self.slices + share > patience / (1 if is_sparse else 8):
                    raise LimitError("the model is too large to compile quickly")
        return self.solutions

    def compile(self) -> _core.Solutions | None:
        """Gives the compiler one more slice. The graph, if there is one by then."""
        if self.slices == 0 and not self.run.statement.propagators():
            self.compiler = attempt(
                limit("edges"), lambda: _core.Compiler(self.problem.domains, self.problem.constraints, budget())
            )
        self.slices += 1
        if self.compiler is None:
            return self.solutions
        try:
            self.solutions = self.compiler.advance(_SLICE, self.options.fail_limit, budget())
        except LimitError as error:
            # Enumeration needs no memory, but it would never get through the solutions of a sparse problem.
            if isinstance(error, StoppedError) or not self.compiler.is_dense:
                raise
            self.compiler = None
            return None
        nodes, failures, cache_hits = self.compiler.statistics()
        self.compiled = Stats(nodes, failures, cache_hits=cache_hits)
        if self.solutions is not None or failures == self.options.fail_limit:
            self.compiler = None
        return self.solutions

    def _workers(self) -> int:
        """The compiler has one thread, and must not hold up several that enumerate."""
        options = self.options
        return options.workers if options.executor is None else max(options.workers, 4)

    def _is_full(self) -> bool:
        """Whether enumeration holds all the values that it may for the sake of a diagram."""
        return len(self.cells) > max(limit("edges") // 10, 100_000)

    def _enumerate(self, engine: Engine, allowance: int) -> bool:
        """Whether enumeration ends within `allowance` in all."""
        width = self.problem.visible
        while not self._is_full():
            # The core copies out each solution, which in a long problem costs more than finding it.
            copying = len(self.cells) + self.found * (width // 64)
            if self.searched.propagations + 4 * self.searched.nodes + copying > allowance:
                return False
            if engine.is_complete:
                return True
            engine.advance(1 + 100_000 // (1 + width) if self.keeps_rows else 1 << 62, 0.01)
            count, rows = engine.take()
            self.found, self.searched = self.found + count, engine.stats()
            if self.keeps_rows:
                self.cells.extend(chain.from_iterable(rows))
            self.report()
        return False

    def rows(self) -> _core.Diagram:
        """What enumeration found, with a column for each of the model's variables."""
        width = self.problem.visible
        rows = Grid([Column(self.cells[place::width], None) for place in range(width)], self.found).encode(None)
        return rows.diagram(None, budget())

    def stats(self) -> Stats:
        total = Stats._make(map(sum, zip(self.earlier, self.compiled, self.searched, strict=True)))
        return total._replace(search_seconds=time.monotonic() - self.run.clock.started)

    def report(self, total: int | None = None) -> None:
        """Tells `on_progress` how far it has come, now and then; and always once the `total` is known."""
        if self.options.on_progress is not None and (total is not None or self.run.clock.is_time_to_report()):
            self.options.on_progress(Progress(self.found if total is None else total, None, None, False, self.stats()))
