"""Time clicks on `mddc serve`, over HTTP on loopback.

A visitor chooses a random value of a random open option, until none is open or the clicks are spent, and after every
fifth click asks why some value is ruled out. First visitors come one at a time, and then the same walks all at once;
the answers must be the same. With --browser, Chromium also makes one walk, timed from each click to the next frame.
"""

import argparse
import http.client
import json
import random
import re
import shutil
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from benches import BenchError
from benches.harness.instance import short_name
from benches.harness.options import positive
from benches.harness.tables import table

_COLUMNS = ["Catalogue", "Start (s)", "Clicks", "Median (ms)", "Worst", "Why not, median", "Worst"]
_COLUMNS += ["All at once, median", "In Chromium, median", "Worst"]

_CLICK = """async () => {
  const open = document.querySelectorAll('.option:not(:has([aria-pressed=true])) [data-state=open]');
  if (!open.length) return null;
  const started = performance.now(), list = document.getElementById('options');
  open[(open.length * 7 / 11) | 0].click();
  await new Promise((done) => new MutationObserver(done).observe(list, { attributeFilter: ['aria-busy'] }));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - started) / 1000;
}"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="anything that mddc.load reads, a catalogue each")
    add("--visitors", type=positive(int), default=20, help="default: %(default)s")
    add("--clicks", type=positive(int), default=15, help="at most, for each visitor (default: %(default)s)")
    add("--python", default=sys.executable, help="the interpreter that has the mddc to time, such as a wheel's")
    add("--browser", action="store_true", help="needs Playwright and Chromium")


def run(args: argparse.Namespace) -> int:
    print(table(_COLUMNS, [_row(file, args) for file in args.files]))
    return 0


def _row(file: Path, args: argparse.Namespace) -> list[object]:
    started = time.perf_counter()
    command = [args.python, "-m", "mddc", "serve", file, "--port", "0", "--request-time-limit", "60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not (found := re.search(r"http://(\S+)/", server.stdout.readline())):
                raise BenchError(f"mddc serve did not start on {file}")
            start = time.perf_counter() - started
            visit, seeds = partial(_visit, found[1], args.clicks), range(args.visitors)
            answers, clicks, questions = zip(*map(visit, seeds), strict=True)
            with ThreadPoolExecutor(args.visitors) as visitors:
                again, crowded, _ = zip(*visitors.map(visit, seeds), strict=True)
            if again != answers:
                raise BenchError(f"visitors who came at once to {file} got other answers than they did alone")
            drawn = _in_browser(found[0], args.clicks) if args.browser else []
        finally:
            server.terminate()
    times = [*_spread(clicks), *_spread(questions), _spread(crowded)[0], *_spread([drawn])]
    return [short_name(file), start, sum(map(len, clicks)), *times]


def _visit(host: str, most: int, seed: int) -> tuple[list[int], list[float], list[float]]:
    """A digest of each answer, and the seconds of each click and each question."""
    rng, answers, clicks, questions = random.Random(seed), [], [], []
    with closing(http.client.HTTPConnection(host)) as connection:

        def ask(route: str, pairs: list[tuple[str, str]], seconds: list[float]) -> Any:
            started = time.perf_counter()
            connection.request("GET", f"/api/{route}?{urlencode(pairs)}")
            body = (response := connection.getresponse()).read()
            seconds.append(time.perf_counter() - started)
            if response.status != 200:
                raise BenchError(f"/api/{route} answered {body!r}")
            answers.append(hash(body))
            return json.loads(body)

        choices: list[tuple[str, str]] = []
        first = options = ask("state", choices, [])["options"]
        while len(choices) < most and (names := [name for name, values in options.items() if len(values) > 1]):
            choices.append((name := rng.choice(names), rng.choice(options[name])))
            options = ask("state", choices, clicks)["options"]
            others = [] if len(choices) % 5 else [name for name in first if name not in dict(choices)]
            if gone := [(name, value) for name in others for value in first[name] if value not in options[name]]:
                ask("why-not", [*choices, rng.choice(gone)], questions)
    return answers, clicks, questions


def _in_browser(address: str, most: int) -> list[float]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(address)
        page.wait_for_selector("#options[aria-busy=false]")
        return [seconds for _ in range(most) if (seconds := page.evaluate(_CLICK))]


def _spread(lists: Any) -> list[float | None]:
    seconds = [each for some in lists for each in some]
    return [1e3 * statistics.median(seconds), 1e3 * max(seconds)] if seconds else [None, None]
