"""`State`: the domains of a model as they shrink, for Python propagators and for searches of one's own."""

from collections.abc import Sequence
from typing import Any

from .. import _core
from ..constraints.statement import Statement
from ..errors import InputError, UnsupportedError
from ..expressions.expression import Variable, check_labels
from ..gac import Propagator, Queue
from ..values import Value, show


class _WipeOut(BaseException):
    """Ends the call of a propagator that has emptied a domain."""


class _Native(Propagator):
    """One of the core's propagators."""

    def __init__(self, number: int) -> None:
        self.number = number

    def propagate(self, state: "State") -> bool:
        at_fixpoint = state._space.run(self.number)
        self.idempotent = bool(at_fixpoint)
        return at_fixpoint is not None


class _AllNative(Propagator):
    """All the core's propagators, under its own loop."""

    idempotent = True

    def propagate(self, state: "State") -> bool:
        return state._space.gac()


def _code(variable: Variable, value: Any) -> int | None:
    code = variable._domain.checked_code(value)
    if code is None:
        check_labels([variable], [value], variable._domain)
    return code


class State:
    """Current domains, which `Model.state` makes and a `Propagator` is handed. Variables may be given by name."""

    def __init__(self, statement: Statement, space: _core.Space, singly: bool) -> None:
        self._statement, self._space = statement, space
        scopes = space.scopes()
        natives: list[Propagator] = [_Native(number) for number in range(len(scopes))]
        if not singly:
            natives, scopes = [_AllNative()], [list({variable for scope in scopes for variable in scope})]
        own = statement.propagators()
        scopes += [[variable._index for variable in statement.scope_of(propagator)] for propagator in own]
        self._queue = Queue([*natives, *own], scopes, space.take_changes)
        self._has_failed = self._is_in_call = False
        self._saved: list[tuple[bool, list[int]]] = []

    def domain(self, x: Variable | str) -> Sequence[Value]:
        """The values left, in order: a list, or a range for a huge domain. After a failure there are none."""
        variable = self._statement.variable(x)
        codes = () if self._has_failed else self._space.values(variable._index)
        return codes if isinstance(codes, range) else list(map(variable._domain.value, codes))

    def assign(self, x: Variable | str, v: Any) -> bool:
        """Removes every other value. False is a failure, which lasts until `pop`."""
        variable = self._statement.variable(x)
        code = _code(variable, v)
        return self._note(code is not None and self._space.assign(variable._index, code))

    def remove(self, x: Variable | str, v: Any) -> bool:
        """Removes a value, if it is there. False is a failure, which lasts until `pop`."""
        variable = self._statement.variable(x)
        code = _code(variable, v)
        if not self._note(code is None or self._space.remove(variable._index, code)):
            return False
        if code is not None and self._space.contains(variable._index, code):
            raise UnsupportedError(f"{show(variable)} has so many values that only its bounds can be removed")
        return True

    def _note(self, consistent: bool) -> bool:
        if not consistent and self._is_in_call:
            raise _WipeOut
        self._has_failed |= not consistent
        return not self._has_failed

    def propagate(self) -> bool:
        """Runs the constraints until none can remove a value. False is a failure, which lasts until `pop`."""
        self._refuse_in_call("propagate")
        return not self._has_failed and self._note(self._gac())

    def _gac(self) -> bool:
        return self._queue.gac(self._call)

    def _call(self, propagator: Propagator) -> bool:
        self._is_in_call = True
        try:
            answer = propagator.propagate(self)
            return answer is None or bool(answer)
        except _WipeOut:
            return False
        finally:
            self._is_in_call = False

    def push(self) -> None:
        """Marks a point to come back to."""
        self._refuse_in_call("push")
        self._queue.wake()
        self._saved.append((self._has_failed, list(self._queue.waiting)))
        self._space.push()

    def pop(self) -> None:
        """Undoes everything since the matching `push`."""
        self._refuse_in_call("pop")
        if not self._saved:
            raise InputError("pop() has no push() to go back to")
        self._has_failed, waiting = self._saved.pop()
        self._queue.reset(waiting)
        self._space.pop()

    def _refuse_in_call(self, method: str) -> None:
        if self._is_in_call:
            raise InputError(f"a propagator cannot call {method}(): it only reads and removes values")
