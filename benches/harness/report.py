"""Redraw the tables and the plot from saved results, even those of an interrupted run."""

import argparse
import json
import os
import platform
import re
from pathlib import Path

from benches import BenchError
from benches.harness import install, tables
from benches.harness.process import measure
from benches.harness.tables import Json

_KINDS = {
    "families": ("The same search tree", tables.families),
    "files": ("Time to the answer", tables.files),
    "bounds": ("Cost and bound", tables.bounds),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", type=Path, help="a JSON file; the .md and .png files go beside it")
    _add_plot_option(parser)


def run(args: argparse.Namespace) -> int:
    try:
        return publish(json.loads(args.results.read_text(encoding="utf-8")), args.results, plot=args.plot)
    except (ValueError, KeyError, TypeError) as error:
        raise BenchError(f"{args.results} does not hold benchmark results: {error!r}") from error


def add_output_options(parser: argparse.ArgumentParser, default: Path) -> None:
    about = f"where results go, with a .md and a .png file beside (default: .bench/{default.name})"
    parser.add_argument("--out", type=lambda text: Path(text).with_suffix(".json"), default=default, help=about)
    _add_plot_option(parser)


def _add_plot_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-plot", dest="plot", action="store_false", help="write no plot")


def machine() -> str:
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def new_results(kind: str, **fields: object) -> Json:
    return {"kind": kind, "machine": machine(), "problems": [], **fields}


def save(results: Json, path: Path) -> None:
    """Replaces the file in one step, so that an interruption cannot leave half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    draft.write_text(json.dumps(results | {"packages": install.versions()}), encoding="utf-8")
    draft.replace(path)


def publish(results: Json, path: Path, *, plot: bool) -> int:
    """Writes the tables and the plot of the results saved at `path`, and gives the exit status."""
    title, render = _KINDS[results["kind"]]
    problems = "\n".join(f"- {problem}" for problem in results["problems"])
    verdict = ["## Problems", problems] if problems else ["No disagreement was found."]
    text = "\n\n".join([f"# {title}", f"{results['machine']}.", *render(results), *verdict]) + "\n"
    written = [path.with_suffix(".md")]
    written[0].write_text(text, encoding="utf-8")
    print(f"\n{text}")
    if plot:
        written.append(path.with_suffix(".png"))
        command = [install.python_with("matplotlib"), "-m", "benches.harness.plots"]
        process = measure([*command, path.resolve(), written[1].resolve()], cap=120)
        if process.exit_status != 0:
            raise BenchError(f"the plot failed with {process.complaint}")
    print("Wrote", *written)
    return 1 if problems else 0
