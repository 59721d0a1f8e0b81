"""What the constraints on tasks, boxes and places mean, on numbers."""

from collections.abc import Sequence
from itertools import accumulate


def no_overlap(values: Sequence[int], axes: int) -> bool:
    """`values` has the corner of each box, and then the sides of each."""
    half = len(values) // 2
    spans = [(start, start + length) for start, length in zip(values[:half], values[half:], strict=True)]
    boxes = [spans[at : at + axes] for at in range(0, half, axes)]
    reaching: list[list[tuple[int, int]]] = []
    for box in sorted(box for box in boxes if all(start < end for start, end in box)):
        reaching = [other for other in reaching if other[0][1] > box[0][0]]
        if any(all(a < d and c < b for (a, b), (c, d) in zip(box, other, strict=True)) for other in reaching):
            return False
        reaching.append(box)
    return min(values[half:], default=0) >= 0


def cumulative(values: Sequence[int], _: object) -> bool:
    """`values` has the starts, the lengths, the demands and the capacity."""
    count = len(values) // 3
    tasks = zip(values[:count], values[count : 2 * count], values[2 * count : -1], strict=True)
    steps = sorted(step for start, length, demand in tasks for step in ((start, demand), (start + length, -demand)))
    return min(values[count:]) >= 0 and all(load <= values[-1] for load in accumulate(change for _, change in steps))


def circuit(successors: Sequence[int], is_optional: bool) -> bool:
    if sorted(successors) != list(range(len(successors))):
        return False
    nodes = [node for node, successor in enumerate(successors) if successor != node or not is_optional]
    visited = nodes[:1]
    while visited and successors[visited[-1]] != visited[0]:
        visited.append(successors[visited[-1]])
    return len(visited) == len(nodes)


def inverse(values: Sequence[int], _: object) -> bool:
    half = len(values) // 2
    return all(0 <= partner < half and values[half + partner] == place for place, partner in enumerate(values[:half]))
