"""The commands and their flags."""

import argparse
import importlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from .._core import VERSION
from ..console.program import add_limit_flags
from ..options import PROPAGATORS, QUEUES, SEARCHES
from ..tables.settings import FILE_NAME, SPECS, flag


class Parser(argparse.ArgumentParser):
    """Finds the width of the terminal only when it prints. Its base would do so for each flag, which is slow."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(formatter_class=partial(argparse.HelpFormatter, width=80), **settings)

    def parse_known_args(self, *arguments: Any, **named: Any) -> Any:
        self.formatter_class = argparse.HelpFormatter
        return super().parse_known_args(*arguments, **named)


def make_parser(words: Sequence[str]) -> Parser:
    """A parser for these words: a command that is not among them gets none of the flags that commands share."""
    parser = Parser(prog="mddc", description="Solves, counts and explores problems made of tables, patterns and rules.")
    parser.add_argument("--version", action="version", version=f"mddc {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, module: str, summary: str, *groups: Callable[[Parser], None]) -> Parser:
        def run(arguments: argparse.Namespace) -> int:
            function = getattr(importlib.import_module(f".{module}", __package__), name.replace("-", "_"))
            return int(function(arguments) or 0)

        usage = "%(prog)s FILE... [options]" if _files in groups else None
        added = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", usage=usage)
        added.set_defaults(command=run)
        for group in groups if name in words else ():
            group(added)
        return added

    solve = command("solve", "solve", "find a solution, the best one, or all", _files, _json, _choices, _searching)
    solve.add_argument("--all", action="store_true", help="list every solution, whatever the objective")
    solve.add_argument("--gap", type=float, metavar="G", help="stop this near the bound: 0.01 is 1%%")
    solve.add_argument("--hint", action="append", default=[], metavar="HINT", help="NAME=VALUE, or a file from --json")
    solve.add_argument("--relaxation", choices=["auto", "on", "off"], help="bounds from a linear relaxation (auto)")
    solve.add_argument("--limit", type=int, metavar="N", help="list at most N solutions")
    command("count", "solve", "print the number of solutions", _files, _json, _choices, _searching)
    command("conflict", "conflict", "say why there is no solution", _files, _json, _choices, _searching)
    options = command("options", "catalogue", "show the values that can still be chosen", _files, _json, _choices)
    options.add_argument("--why-not", metavar="NAME=VALUE", help="explain why a value cannot be chosen")
    command("cheapest", "catalogue", "print the cheapest configuration and its cost", _files, _json, _choices)
    sample = command("sample", "catalogue", "print solutions drawn uniformly, as CSV", _files, _choices)
    sample.add_argument("-n", type=int, default=10, metavar="N", help="how many (10)")
    sample.add_argument("--seed", type=int, metavar="N", help="makes the draw repeatable")
    compile_ = command("compile", "catalogue", "store all solutions as one diagram", _files, _choices)
    compile_.add_argument("-o", "--output", required=True, metavar="OUT", help="a .mdd or .csv file")
    command("info", "info", "describe what was read, and how each diagram will be propagated", _files)
    draw = command("draw", "catalogue", "draw the diagram of all solutions", _files, _choices)
    draw.add_argument("-o", "--output", required=True, metavar="OUT", help="a .svg, .png, .pdf or .dot file")
    command("serve", "serve", "serve the configurator as a web page", _files, _serving)
    command("minizinc-path", "info", "print the folder to put on MZN_SOLVER_PATH")
    return parser


def _files(parser: Parser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="XCSP3, FlatZinc, DIMACS or UVL; or tables and .mdd files"
    )
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for the whole command")
    tables = parser.add_argument_group("reading tables", f"Each is also a key of {FILE_NAME}, with _ for -.")
    for name, spec in SPECS.items():
        if spec.shape == "switch":
            parser.add_argument(flag(name), action="store_const", const=True, help=spec.help)
        elif spec.choices:
            tables.add_argument(flag(name), choices=spec.choices, help=spec.help)
        else:
            action = "store" if spec.shape == "text" else "append"
            tables.add_argument(flag(name), action=action, metavar=spec.placeholder, help=spec.help)
    tables.add_argument("--config", metavar="FILE", help=f"in place of the {FILE_NAME} beside the tables")
    tables.add_argument("--no-config", dest="config", action="store_const", const=False, help=f"ignore {FILE_NAME}")
    add_limit_flags(parser)


def _json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _choices(parser: Parser) -> None:
    parser.add_argument(
        "--choose", action="append", default=[], metavar="NAME=VALUE", help="fix a variable; repeatable"
    )


def _serving(parser: Parser) -> None:
    add = parser.add_argument
    add("--port", type=int, default=8000, metavar="N", help="0 takes any free one (8000)")
    add("--host", default="127.0.0.1", metavar="ADDRESS", help="0.0.0.0 lets other machines in (127.0.0.1)")
    add("--allow-host", action="append", default=[], metavar="NAME", help="another name for this server; repeatable")
    add("--title", help="of the page")
    add("--request-time-limit", type=float, default=10, metavar="SECONDS", help="for each request (10)")


def _searching(parser: Parser) -> None:
    group = parser.add_argument_group("searching")
    group.add_argument("--fail-limit", type=int, metavar="N", help="stop after N failures")
    group.add_argument("--seed", type=int, metavar="N", help="one seed gives one run (0)")
    group.add_argument("--search", choices=SEARCHES, help="lex: as declared, smallest value first")
    group.add_argument("--propagator", choices=PROPAGATORS, help="the algorithm for tables and diagrams")
    group.add_argument("--no-cache", dest="cache", action="store_false", help="turn off the cache of mddc")
    group.add_argument("--no-presolve", dest="presolve", action="store_const", const=False, help="turn off presolve")
    group.add_argument("--queue", choices=QUEUES, help="python: schedule every constraint from Python")
    group.add_argument("--learning", choices=["auto", "on", "off"], help="learn clauses from conflicts (auto)")
    group.add_argument("--workers", type=int, metavar="N", help="threads (1)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="search on the workers of this Dask scheduler")
