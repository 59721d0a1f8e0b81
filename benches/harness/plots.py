"""Draws saved results. It runs in the peers' interpreter: `python -m benches.harness.plots RESULTS OUT`."""

import json
import sys
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter

from benches.harness.figures import geometric_mean, median
from benches.harness.tables import MEASURES, Json, by_family, finished_seconds

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_STYLES = {
    "mddc": ("#0072B2", "o"),
    "mddc:mddc": ("#56B4E9", "P"),
    "mddc:compact-table": ("#009E73", "X"),
    "gecode": ("#000000", "s"),
    "ace": ("#D55E00", "D"),
    "ace:mddc": ("#E69F00", "p"),
    "cosoco": ("#009E73", "s"),
    "cp-sat": ("#CC79A7", "^"),
    "d4": ("#D55E00", "D"),
    "ganak": ("#009E73", "s"),
    "mddc:no-cache": ("#CC79A7", "^"),
    "mddc:python-queue": ("#999999", "v"),
}


def _marker(solver: str, *, bound: bool = False) -> dict[str, object]:
    colour, shape = _STYLES[solver]
    return {"color": colour, "marker": shape, "markerfacecolor": "white" if bound else colour}


def families(results: Json) -> Figure:
    solvers, groups = results["solvers"], by_family(results)
    figure = Figure(figsize=(12, 1.8 + 0.55 * len(groups)), layout="constrained")
    panels = figure.subplots(1, len(MEASURES), sharey=True, width_ratios=[3, 2, 2])
    for axes, (field, title) in zip(panels, MEASURES.items(), strict=True):
        axes.set(title=title, xscale="log")
        _dots(axes, list(groups.values()), solvers, field)
        axes.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        axes.grid(axis="x", which="both", alpha=0.25)
    panels[0].set(yticks=range(len(groups)), yticklabels=list(groups), ylim=(len(groups) - 0.5, -0.5))
    keys = [Line2D([], [], linestyle="", label=solver, **_marker(solver)) for solver in solvers]
    keys.append(Line2D([], [], linestyle="", color="grey", marker="o", mfc="white", label="hollow: lower bound"))
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 7), frameon=False)
    figure.suptitle("The same search tree (further left is better)")
    return figure


def _dots(axes: Axes, groups: list[list[Json]], solvers: list[str], field: str) -> None:
    for row, instances in enumerate(groups):
        axes.axhspan(row - 0.5, row + 0.5, color="black", alpha=0.05 * (row % 2), linewidth=0)
        for place, solver in enumerate(solvers):
            if mean := geometric_mean(median(instance["runs"][solver], field) for instance in instances):
                height = row + 0.7 * ((place + 0.5) / len(solvers) - 0.5)
                axes.plot(mean.value, height, markersize=7, **_marker(solver, bound=bool(mean.bound)))
    # At least two powers of ten are labelled.
    low, high = axes.get_xlim()
    middle = (low * high) ** 0.5
    axes.set_xlim(min(low, middle / 10), max(high, middle * 10))


def files(results: Json) -> Figure:
    """A cactus plot: each solver's times, in increasing order."""
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for solver in results["solvers"]:
        times = finished_seconds(results, solver)
        label = f"{solver} ({len(times)})"
        axes.plot(range(1, len(times) + 1), times, markersize=3.5, label=label, **_marker(solver))
    count = len(results["instances"])
    axes.axhline(results["time_limit"], color="grey", linestyle="--", linewidth=1)
    axes.set(xlabel=f"Files finished, of {count}", ylabel="Seconds for each", yscale="log", xlim=(0, count + 1))
    axes.set_title("Time to the final answer (lower and further right is better)")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right")
    return figure


def bounds(results: Json) -> Figure:
    """For each instance, the cost falls toward the bound."""
    instances = results["instances"]
    columns = min(len(instances), 4)
    rows = -(-len(instances) // columns)
    figure = Figure(figsize=(3.2 * max(columns, 3) + 0.6, 2.4 * rows + 1), layout="constrained")
    solvers = sorted({who for runs in instances.values() for who in runs} - {"CP-SAT"})
    colours = dict(zip(solvers, ["#0072B2", "#009E73", "#E69F00", "#56B4E9", "#000000", "#999999"], strict=False))
    colours["CP-SAT"] = "#D55E00"
    for place, (name, runs) in enumerate(instances.items(), 1):
        axes = figure.add_subplot(rows, columns, place, title=name, xscale="log")
        ends = [run["events"][-1] for run in runs.values()]
        best = min((cost for _, cost, _ in ends if cost), default=1)
        for who, run in runs.items():
            for column, style in ((1, "-"), (2, ":")):
                points = [(max(event[0], 0.1), event[column]) for event in run["events"] if event[column] is not None]
                if points:
                    axes.step(*zip(*points, strict=True), style, where="post", color=colours[who])
            if (end := run["events"][-1])[1] is not None:
                axes.plot(end[0], end[1], "*" if end[1] == end[2] else "o", color=colours[who], markersize=7)
        worst = max((cost for _, cost, _ in ends if cost), default=1)
        floor = max(bound or 0 for _, _, bound in ends)
        room = max(worst - floor, best / 20)
        axes.set(xlim=(0.1, 1.3 * results["time_limit"]), ylim=(max(floor - room, 0), worst + room))
        axes.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        axes.grid(alpha=0.25)
    keys = [Line2D([], [], color=colour, label=who) for who, colour in colours.items()]
    keys += [Line2D([], [], color="grey", linestyle=":", label="bound")]
    keys += [Line2D([], [], color="grey", linestyle="", marker="*", label="proved")]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    figure.supxlabel("Seconds")
    figure.supylabel("Cost")
    return figure


def features(results: Json) -> Figure:
    """A row for each model, in the order of the faster peer's time."""
    rows = sorted(results["seconds"].items(), key=lambda row: min(row[1]["d4"], row[1]["ganak"]))
    figure = Figure(figsize=(8, 1.6 + 0.27 * len(rows)), layout="constrained")
    axes, solvers = figure.subplots(), list(rows[0][1])
    for place, (_, seconds) in enumerate(rows):
        axes.axhspan(place - 0.5, place + 0.5, color="black", alpha=0.05 * (place % 2), linewidth=0)
        for offset, (solver, value) in enumerate(seconds.items(), -1):
            axes.plot(value, place + offset / 6, **_marker(solver, bound=value >= results["cap"]))
    axes.set(xscale="log", xlabel="Seconds for the whole process", title="Counting products (further left is better)")
    axes.set(yticks=range(len(rows)), yticklabels=[name for name, _ in rows], ylim=(len(rows) - 0.5, -0.5))
    axes.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    axes.grid(axis="x", which="both", alpha=0.25)
    keys = [Line2D([], [], linestyle="", label=solver, **_marker(solver)) for solver in solvers]
    keys.append(Line2D([], [], linestyle="", color="grey", marker="o", mfc="white", label="hollow: no count"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


if __name__ == "__main__":
    saved = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    draw = {"families": families, "files": files, "bounds": bounds, "features": features}[saved["kind"]]
    draw(saved).savefig(sys.argv[2], dpi=130)
