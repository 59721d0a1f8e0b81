"""Time counting and interactive configuration on product catalogues.

A walk chooses a random option of a random open variable, until one configuration is left. A question goes back to a
random step of a walk, and asks why a random value that its choices rule out cannot be chosen.
"""

import argparse
import random
import statistics
from functools import partial
from pathlib import Path
from typing import Any

from benches import BenchError
from benches.harness import turns
from benches.harness.instance import short_name
from benches.harness.options import positive
from benches.harness.tables import table
from mddc import Configurator, load

_COUNTS = ["Catalogue", "Variables", "Configurations", "`mddc count` (s)", "Peak (MB)"]
_WALKS = ["Catalogue", "Configurator (s)", "Choices", "Choose + options, median (ms)", "Worst (ms)"]
_WALKS += ["Questions", "why_not, median (ms)", "Worst (ms)"]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="anything that mddc.load reads, a catalogue each")
    add("--walks", type=positive(int), default=5, help="default: %(default)s")
    add("--questions", type=positive(int), default=15, help="calls of why_not a catalogue (default: %(default)s)")
    add("--seed", type=int, default=0)
    turns.add_repeats(parser)


def run(args: argparse.Namespace) -> int:
    counts, walks = zip(*(_rows(file.resolve(), args) for file in args.files), strict=True)
    about = f"Medians of {args.repeats} runs, and {args.walks} random walks. `mddc count` is the whole process."
    turns.print_heading("Catalogues", about)
    print(table(_COUNTS, counts), table(_WALKS, walks), sep="\n\n")
    return 0


def _rows(file: Path, args: argparse.Namespace) -> tuple[list[object], list[object]]:
    name, made = short_name(file), []

    def make() -> turns.Trial:
        # A model keeps its diagrams, so each run loads its own.
        configurator, seconds, _ = turns.timed(Configurator, load(file))
        made[:] = [configurator]
        return turns.Trial(configurator.count(), seconds)

    contestants = {"mddc count": partial(turns.whole_process, [*turns.MDDC, "count", file], int), "Configurator": make}
    count, making = turns.take_turns(name, contestants, args.repeats).values()
    rng, [configurator] = random.Random(args.seed), made
    steps = [step for _ in range(args.walks) for step in walk(configurator, rng)]
    asked = [(choices, refused) for _, choices, refused in steps if refused]
    questions = [_ask(configurator, *each, rng) for each in rng.sample(asked, min(args.questions, len(asked)))]
    return (
        [name, len(configurator.options()), count.answer, count.seconds, count.peak_mb],
        [name, making.seconds, *_spread([step[0] for step in steps]), *_spread(questions)],
    )


def walk(configurator: Configurator, rng: random.Random) -> list[tuple[float, dict[str, Any], list[Any]]]:
    """For each step: its seconds, the choices so far, and the values of other variables that they rule out."""
    _set_choices(configurator, {})
    steps = []
    first = options = configurator.options()
    while names := [name for name, values in options.items() if len(values) > 1]:
        name = rng.choice(names)
        options, seconds, _ = turns.timed(_choose, configurator, name, rng.choice(options[name]))
        choices = configurator.choices
        refused = [(n, v) for n in first if n not in choices for v in first[n] if v not in options[n]]
        steps.append((seconds, choices, refused))
    turns.agree("a walk", [("options", 1), ("count", configurator.count())])
    return steps


def _choose(configurator: Configurator, name: str, value: object) -> dict[str, list[Any]]:
    configurator.choose(name, value)
    return configurator.options()


def _set_choices(configurator: Configurator, choices: dict[str, Any]) -> None:
    for name in configurator.choices:
        configurator.retract(name)
    for name, value in choices.items():
        configurator.choose(name, value)


def _ask(configurator: Configurator, choices: dict[str, Any], refused: list[Any], rng: random.Random) -> float:
    _set_choices(configurator, choices)
    name, value = rng.choice(refused)
    reason, seconds, _ = turns.timed(configurator.why_not, name, value)
    if reason is None:
        raise BenchError(f"options() leaves out {name} = {value}, but why_not finds no reason")
    return seconds


def _spread(seconds: list[float]) -> list[object]:
    return [len(seconds), 1e3 * statistics.median(seconds), 1e3 * max(seconds)] if seconds else [0, None, None]
