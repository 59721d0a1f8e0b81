"""The linear program over the paths found so far, in HiGHS. Nothing that it says is trusted.

Its columns are the segments of the plain variables, then an artificial for each end of each row, and then the paths.
Its rows are those of the relaxation, and one for each block that sums its paths to 1. The artificials keep it
feasible, so a subproblem with no solution shows as a bound that grows with their penalty.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import highspy
import numpy

from .. import _core
from .effort import STEP, Effort
from .relaxation import Relaxation

Floats = Any
"""A NumPy vector."""
Path = tuple[int, list[int]]

_OPTIONS: dict[str, Any] = {"output_flag": False, "presolve": "off", "solver": "simplex"}
_DUAL, _PRIMAL = 1, 4
# One call of HiGHS does about this much work, so that limits and Ctrl-C are noticed in time.
_CALL_WORK = 150_000_000
# Larger coefficients are scaled down to this.
_LARGEST = 1e5
_TOLERANCE = 1e-6


class Column(NamedTuple):
    block: int
    slots: Any
    cost: float
    rows: Any
    entries: Any


class Master:
    """For the subproblems of one node of `space`. What is fixed there is left out of the columns."""

    def __init__(self, relaxation: Relaxation, space: _core.Space, effort: Effort) -> None:
        self.relaxation, self.effort = relaxation, effort
        self.height, self.columns = len(relaxation.low) - 1, list[Column]()
        self.known: set[bytes] = set()
        self.idle = numpy.zeros(0, int)
        self.allowed = numpy.frombuffer(relaxation.core.allowed(space), bool)
        counts = numpy.bincount(relaxation.slot_layer, self.allowed, len(relaxation.layer_block))
        self.is_open = counts[relaxation.slot_layer] > 1
        fixed = numpy.zeros(self.height + 1)
        rows, entries = relaxation.core.activity(numpy.flatnonzero(self.allowed & ~self.is_open).tolist())
        fixed[rows] = entries
        self.scales = _LARGEST / numpy.maximum(relaxation.largest, _LARGEST)
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, setting in _OPTIONS.items():
            self.highs.setOptionValue(name, setting)
        ones = numpy.ones(len(relaxation.blocks))
        low, high = (numpy.r_[((end - fixed) * self.scales)[1:], ones] for end in (relaxation.low, relaxation.high))
        self.highs.addRows(len(low), low, high, 0, [], [], [])
        self.offset = relaxation.constant + fixed[0] + relaxation.cost_at_starts
        self.nonzeros = 0
        self._add_segments()
        self._add_artificials(low, high)
        self.value, self.shortfall, self.is_solved, self.strategy = numpy.inf, 0.0, False, _PRIMAL
        self.duals = self.values = numpy.zeros(len(low))
        effort.spend(STEP * (500 + 2 * self.first_path) + 20 * len(self.allowed))

    def _add(self, costs: Any, rows: list[Any], entries: list[Any]) -> None:
        if rows:
            starts = numpy.cumsum([0, *map(len, rows)])
            indices, values = numpy.concatenate(rows).astype(numpy.int32), numpy.concatenate(entries)
            bounds = numpy.zeros(len(rows)), numpy.full(len(rows), numpy.inf)
            self.highs.addCols(len(rows), costs, *bounds, len(values), starts[:-1].astype(numpy.int32), indices, values)
            self.nonzeros += len(values)

    def _add_segments(self) -> None:
        segments, entries = self.relaxation.segments, self.relaxation.plain_entries
        self.plain = numpy.array([segment.plain for segment in segments], int)
        self.start, self.end, slopes = numpy.array([segment[1:] for segment in segments], float).reshape(-1, 3).T
        # The first segment of a variable holds its value, and the others what they add.
        is_first = numpy.diff(self.plain, prepend=-1) > 0
        self.shift = numpy.where(is_first, 0, self.start)
        self.offset -= float((slopes * self.start)[is_first].sum())
        rows = [[row - 1 for row, _ in entries[plain]] for plain in self.plain]
        scaled = [[weight * self.scales[row] for row, weight in entries[plain]] for plain in self.plain]
        self._add(slopes * self.scales[0], rows, scaled)

    def _add_artificials(self, low: Floats, high: Floats) -> None:
        ends = [(row, 1.0) for row in numpy.flatnonzero(low > -numpy.inf)]
        ends += [(row, -1.0) for row in numpy.flatnonzero(high[: self.height] < numpy.inf)]
        self.first_path = len(self.plain) + len(ends)
        # Giving up a whole block must cost more than breaking its rows.
        self.weights = numpy.array([1.0 if row < self.height else 1000.0 for row, _ in ends])
        self.penalty = 4 * max(self.relaxation.largest[0] * self.scales[0], 1)
        self._add(self.penalty * self.weights, [[row] for row, _ in ends], [[sign] for _, sign in ends])

    def raise_penalty(self) -> bool:
        """Whether the artificials could be made dearer."""
        if self.penalty > 1e11:
            return False
        self.penalty *= 30
        indices = numpy.arange(len(self.plain), self.first_path, dtype=numpy.int32)
        self.highs.changeColsCost(len(indices), indices, self.penalty * self.weights)
        return True

    def add(self, paths: Iterable[Path], only_improving: bool = False) -> int:
        """Adds the paths that are new, and says how many were."""
        fresh = []
        for block, listed in paths:
            slots = numpy.array(listed)
            self.effort.spend(15 * STEP + 150 * len(slots))
            if slots.tobytes() in self.known:
                continue
            rows, entries = self.relaxation.core.activity(slots[self.is_open[slots]].tolist())
            first = int(rows[:1] == [0])
            indices = numpy.array([*rows[first:], 1 + self.height + block]) - 1
            scaled = numpy.array([*entries[first:], 1.0])
            scaled[:-1] *= self.scales[indices[:-1] + 1]
            column = Column(block, slots, first and entries[0] * self.scales[0], indices, scaled)
            if not only_improving or column.cost - self.duals[indices] @ scaled < -_TOLERANCE:
                self.known.add(slots.tobytes())
                fresh.append(column)
        self._add([c.cost for c in fresh], [c.rows for c in fresh], [c.entries for c in fresh])
        self.columns += fresh
        self.idle = numpy.r_[self.idle, numpy.zeros(len(fresh), int)]
        return len(fresh)

    def paths_within(self, allowed: Any) -> list[Path]:
        return [(c.block, c.slots) for c, alive in zip(self.columns, self._alive(allowed), strict=True) if alive]

    def _alive(self, allowed: Any) -> Any:
        if not self.columns:
            return numpy.zeros(0, bool)
        slots = [column.slots for column in self.columns]
        self.effort.spend(STEP // 2 * len(slots) + 4 * self.nonzeros)
        return numpy.logical_and.reduceat(allowed[numpy.concatenate(slots)], numpy.cumsum([0, *map(len, slots[:-1])]))

    def narrow(self, space: _core.Space) -> None:
        """Takes on the domains of `space`."""
        self.allowed = numpy.frombuffer(self.relaxation.core.allowed(space), bool)
        self.ends = self.relaxation.core.ends(space)
        low, high = (
            numpy.clip(numpy.array(e, float)[self.plain], self.start, self.end) - self.shift for e in self.ends
        )
        alive = self._alive(self.allowed)
        low = numpy.r_[low, numpy.zeros(len(self.weights) + len(alive))]
        high = numpy.r_[high, numpy.full(len(self.weights), numpy.inf), numpy.where(alive, numpy.inf, 0)]
        self.highs.changeColsBounds(len(low), numpy.arange(len(low), dtype=numpy.int32), low, high)
        self.strategy = _DUAL if self.is_solved else _PRIMAL
        self.effort.spend(100 * STEP + 200 * len(low) + 10 * len(self.allowed))

    def solve(self) -> Iterator[None]:
        """Sets `is_solved`, and then the `value` and the solution. It yields between the calls of HiGHS."""
        self._drop_idle()
        each = 5000 + 60 * len(self.duals) + 1.5 * self.nonzeros
        self.highs.setOptionValue("simplex_iteration_limit", max(int(_CALL_WORK / each), 50))
        self.highs.setOptionValue("simplex_strategy", self.strategy)
        self.strategy, left = _PRIMAL, 100 * (len(self.duals) + 100)
        while True:
            self.highs.run()
            status, iterations = self.highs.getModelStatus(), max(self.highs.getInfo().simplex_iteration_count, 0)
            self.effort.spend(150 * STEP + each * (iterations + 20))
            left -= iterations + 1
            yield
            if status != highspy.HighsModelStatus.kIterationLimit or left < 0:
                break
        self.is_solved = status == highspy.HighsModelStatus.kOptimal
        if not self.is_solved:
            self.highs.clearSolver()
            return
        solution = self.highs.getSolution()
        self.duals, self.values = numpy.array(solution.row_dual), numpy.array(solution.col_value)
        self.is_solved = bool(numpy.isfinite(self.duals).all() and numpy.isfinite(self.values).all())
        self.value = self.highs.getObjectiveValue() / self.scales[0] + self.offset
        self.shortfall = float(self.values[len(self.plain) : self.first_path].sum())
        # A column that is fixed at 0 can have any reduced cost, and is of no use.
        is_useful = numpy.abs(solution.col_dual[self.first_path :]) < _TOLERANCE
        self.idle = numpy.where(is_useful, 0, self.idle + 1)

    def _drop_idle(self) -> None:
        most = 2 * len(self.duals) + 100
        if len(self.columns) > 1.5 * most:
            dropped = numpy.argsort(-self.idle, kind="stable")[: len(self.columns) - most]
            dropped = numpy.sort(dropped[self.idle[dropped] > 1])
            self.highs.deleteCols(len(dropped), (dropped + self.first_path).astype(numpy.int32))
            for place in reversed(dropped):
                column = self.columns.pop(place)
                self.known.remove(column.slots.tobytes())
                self.nonzeros -= len(column.rows)
            self.idle = numpy.delete(self.idle, dropped)

    def multipliers(self) -> Floats:
        """The duals of the relaxation's own rows."""
        return self.duals[: self.height] * self.scales[1:] / self.scales[0]

    def shares(self) -> tuple[Floats, Floats]:
        """The solution: how much of each slot it takes, and the value of each plain variable."""
        shares, weights = numpy.zeros(len(self.allowed)), self.values[self.first_path :]
        for place in numpy.flatnonzero(weights > _TOLERANCE):
            shares[self.columns[place].slots] += weights[place]
        self.effort.spend(50 * STEP + 3 * STEP * len(self.duals))
        return shares, numpy.bincount(self.plain, self.values[: len(self.plain)], len(self.relaxation.plains))
