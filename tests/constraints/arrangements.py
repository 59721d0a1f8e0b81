"""What the constraints on tasks and places mean, point by point. Nothing here comes from mddc."""

import itertools


def points(corner, sides):
    return set(itertools.product(*(range(start, start + side) for start, side in zip(corner, sides, strict=True))))


def boxes_apart(corners, sides, present=None):
    boxes = [
        box for box, flag in zip(zip(corners, sides, strict=True), present or [1] * len(sides), strict=True) if flag
    ]
    are_apart = all(points(*one).isdisjoint(points(*other)) for one, other in itertools.combinations(boxes, 2))
    return are_apart and all(side >= 0 for _, own in boxes for side in own)


def tasks_apart(starts, lengths, present=None):
    return boxes_apart([[start] for start in starts], [[length] for length in lengths], present)


def within_capacity(starts, lengths, demands, capacity, present=None):
    flags = present or [1] * len(starts)
    tasks = [task for *task, flag in zip(starts, lengths, demands, flags, strict=True) if flag]
    loads = [sum(demand for start, length, demand in tasks if start <= time < start + length) for time in starts]
    return all(min(task[1:]) >= 0 for task in tasks) and max([0, *loads]) <= capacity


def is_circuit(successors, optional=False):
    nodes = [node for node, successor in enumerate(successors) if successor != node or not optional]
    tours = (nodes[:1] + list(rest) for rest in itertools.permutations(nodes[1:]))
    return any([successors[node] for node in tour] == tour[1:] + tour[:1] for tour in tours)


def are_inverse(left, right):
    return sorted(enumerate(left)) == sorted((partner, place) for place, partner in enumerate(right))


def are_packed(bins, sizes, loads):
    totals = [sum(size for own, size in zip(bins, sizes, strict=True) if own == place) for place in range(len(loads))]
    return totals == list(loads) and all(0 <= own < len(loads) for own in bins) and min([0, *sizes]) >= 0
