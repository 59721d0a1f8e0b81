"""Turns saved results into Markdown."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from benches.harness.figures import Figure, geometric_mean, least, median, ratio

Json = dict[str, Any]

MEASURES = {
    "search_seconds": "Search (seconds)",
    "load_seconds": "Load (seconds)",
    "peak_mb": "Peak memory (MB)",
}
_PEERS = ("gecode", "ace", "ace:mddc")
HALVES = ("held-out", "tuning")
_FORCED = ("mddc:mddc", "mddc:compact-table")


def cell(item: object) -> str:
    if isinstance(item, float):
        return str(Figure(item))
    return "n/a" if item is None else f"{item:,}" if isinstance(item, int) else str(item)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def by_family(results: Json) -> dict[str, list[Json]]:
    families: dict[str, list[Json]] = {}
    for instance in results["instances"]:
        families.setdefault(instance["family"], []).append(instance)
    return families


def _search_ratio(above: Sequence[str], below: Sequence[str], instance: Json) -> Figure | None:
    """The search time of the fastest solver in `above`, over that of the fastest in `below`."""
    sides = (least(median(instance["runs"].get(s, []), "search_seconds") for s in side) for side in (above, below))
    return ratio(*sides)


def _whole_run_ratio(instance: Json) -> Figure | None:
    """Gecode's time over ours, from the start of the process to its end."""
    sides = (instance["runs"].get(solver, []) for solver in ("gecode", "mddc"))
    whole = ([run | {"seconds": run["load_seconds"] + run["search_seconds"]} for run in runs] for runs in sides)
    return ratio(*(median(runs, "seconds") for runs in whole))


def _ace_mddc_at_its_pace(instance: Json) -> Figure | None:
    """Estimates a capped run by supposing that the failures still to come take as long as those before."""
    paced = [
        run
        | {
            "outcome": "done",
            "search_seconds": run["search_seconds"] * instance["fail_limit"] / run["failures"],
        }
        if run["outcome"] == "capped" and run["failures"]
        else run
        for run in instance["runs"].get("ace:mddc", [])
    ]
    return _search_ratio(["ace:mddc"], ["mddc:mddc"], {"runs": instance["runs"] | {"ace:mddc": paced}})


def _memory_ratio(instance: Json) -> Figure | None:
    """Our peak memory over that of ACE in its leaner setting."""
    ours, *aces = (median(instance["runs"].get(solver, []), "peak_mb") for solver in ("mddc", "ace", "ace:mddc"))
    return ratio(ours, least(aces))


_RATIOS: dict[str, Callable[[Json], Figure | None]] = {
    "fastest peer / mddc": partial(_search_ratio, _PEERS, ["mddc"]),
    "whole run, gecode / mddc": _whole_run_ratio,
    "gecode / mddc:mddc": partial(_search_ratio, ["gecode"], ["mddc:mddc"]),
    "ace:mddc / mddc:mddc": partial(_search_ratio, ["ace:mddc"], ["mddc:mddc"]),
    "the same, capped runs extrapolated": _ace_mddc_at_its_pace,
    "mddc / best forced": partial(_search_ratio, ["mddc"], _FORCED),
    "memory, mddc / ace": _memory_ratio,
}
_LOWER_IS_BETTER = ("mddc / best forced", "memory, mddc / ace")


def _ratio_column(families: list[list[Json]], of: Callable[[Json], Figure | None]) -> list[str | None]:
    """A cell for each family, then their geometric mean."""
    cells, means = [], []
    for instances in families:
        figures = sorted(filter(None, map(of, instances)), key=lambda figure: figure.value)
        spread = f" ({figures[0]} to {figures[-1]})" if len(figures) > 1 else ""
        means.append(geometric_mean(figures))
        cells.append(f"{means[-1]}{spread}" if figures else None)
    known = len(list(filter(None, means)))
    coverage = f" ({known} of {len(means)})" if known < len(means) else ""
    return [*cells, f"**{geometric_mean(means)}**{coverage}" if known else None]


def _ratios(results: Json) -> list[str]:
    families = by_family(results)
    columns = {title: _ratio_column(list(families.values()), of) for title, of in _RATIOS.items()}
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    if not columns:
        return []
    return [
        "## Ratios",
        "Of search time, except for whole runs and memory. Geometric means over the seeds, with their range.",
        table(["Family", *columns], zip([*families, "**Geometric mean**"], *columns.values(), strict=True)),
        "For each seed: the geometric mean over the families, and the family that is worst for mddc.",
        _seed_table(results, list(columns)),
    ]


def _seed_table(results: Json, titles: list[str]) -> str:
    seeds: dict[str, list[Json]] = {}
    for instance in results["instances"]:
        seed = instance["name"].removeprefix(instance["family"]).removeprefix("-s")
        seeds.setdefault(f"Seed {seed}" if seed else "Files", []).append(instance)
    return table(["Ratio", *seeds], ([title, *(_summary(title, each) for each in seeds.values())] for title in titles))


def _summary(title: str, instances: list[Json]) -> str | None:
    figures = {i["family"]: figure for i in instances if (figure := _RATIOS[title](i))}
    if not figures:
        return None
    worst = (max if title in _LOWER_IS_BETTER else min)(figures, key=lambda family: figures[family].value)
    coverage = f" ({len(figures)} of {len(instances)})" if len(figures) < len(instances) else ""
    return f"**{geometric_mean(figures.values())}**{coverage}; worst {figures[worst]} ({worst})"


def _tree_row(instance: Json) -> list[object]:
    done = {name: runs[0] for name, runs in instance["runs"].items() if runs[0]["outcome"] == "done"}
    first = next(iter(done.values()), {})
    counts = ", ".join(f"{name} ({len(instance['runs'][name])})" for name in done)
    return [
        instance["name"],
        first.get("failures"),
        first.get("solutions"),
        counts,
        done.get("gecode", {}).get("note"),
    ]


def families(results: Json) -> list[str]:
    solvers, instances = results["solvers"], results["instances"]
    parts = [
        "`mddc` chooses its own propagators, and `solver:name` is forced to one. `>` and `<` mark bounds "
        "from runs that were cut short, and `~` a mix of both. Load is all of the process but its search; "
        "Gecode's leaves out parsing the XML, which the harness does for it.",
        *_ratios(results),
    ]
    for field, title in MEASURES.items():
        rows = ([i["name"], *(median(i["runs"][solver], field) for solver in solvers)] for i in instances)
        parts += [f"## {title}", table(["Instance", *solvers], rows)]
    header = ["Instance", "Failures", "Solutions", "Reached the end (runs)", "Gecode's settings"]
    return [*parts, "## The trees", table(header, map(_tree_row, instances))]


def finished_seconds(results: Json, solver: str) -> list[float]:
    runs = (instance["runs"][solver] for instance in results["instances"])
    return sorted(run["seconds"] for run in runs if run["finished"])


def _total_row(results: Json, solver: str) -> list[object]:
    times = finished_seconds(results, solver)
    statuses = [instance["runs"][solver]["status"] for instance in results["instances"]]
    total = sum(times) + (len(statuses) - len(times)) * results["time_limit"]
    return [
        solver,
        f"{len(times)} of {len(statuses)}",
        statuses.count("n/a"),
        statuses.count("error"),
        f"{total:.1f}",
    ]


def _finished_by_half(results: Json) -> list[str]:
    """The files that each solver finishes, and that one or another of the peers does."""
    halves = {half: [i for i in results["instances"] if i.get("half") == half] for half in HALVES}
    if not all(halves.values()):
        return []
    halves["all"] = results["instances"]
    teams, peers = [[solver] for solver in results["solvers"]], [s for s in results["solvers"] if s != "mddc"]
    teams += [peers] * (len(peers) > 1)

    def finished(team: list[str], instances: list[Json]) -> int:
        return sum(any(instance["runs"][solver]["finished"] for solver in team) for instance in instances)

    rows = ([" or ".join(team), *(finished(team, own) for own in halves.values())] for team in teams)
    return [table(["Finished by", *(f"{half} ({len(own)})" for half, own in halves.items())], rows)]


def _file_row(instance: Json, limit: float) -> list[object]:
    runs = instance["runs"].values()
    answers = {
        f"{r['status']} {r['objective'] if r['status'] == 'optimal' else ''}".strip() for r in runs if r["finished"]
    }
    cells = (
        run["seconds"] if run["finished"] else run["status"] if run["status"] in ("n/a", "error") else f"> {limit:g}"
        for run in runs
    )
    return [instance["name"], " / ".join(sorted(answers)) or "unknown", *cells]


def files(results: Json) -> list[str]:
    solvers, limit = results["solvers"], results["time_limit"]
    return [
        f"Seconds from the start of the process to the final answer. Any other run counts as {limit:g} s.",
        table(["Solver", "Finished", "n/a", "Errors", "Total"], (_total_row(results, s) for s in solvers)),
        *_finished_by_half(results),
        table(["File", "Answer", *solvers], (_file_row(i, limit) for i in results["instances"])),
    ]


def bounds(results: Json) -> list[str]:
    rows = []
    for name, runs in results["instances"].items():
        for who, run in runs.items():
            seconds, cost, bound = run["events"][-1]
            found = next(at for at, its_cost, _ in run["events"] if its_cost == cost)
            rows.append([name, who, cost, bound, cost and found, seconds if cost == bound else None, run["peak_mb"]])
    heads = ["Instance", "Solver", "Cost", "Bound", "Found (s)", "Proved (s)", "Peak (MB)"]
    return [f"At most {results['time_limit']:g} s each, building included.", table(heads, rows)]
