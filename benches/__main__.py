"""The command line. A sub-command is a module with `configure(parser)` and `run(args) -> exit status`."""

import argparse
import sys

import mddc
from benches import BenchError
from benches.harness import report
from benches.suites import (
    bounds,
    catalogues,
    challenge,
    diagrams,
    enumeration,
    families,
    features,
    files,
    loading,
    memory,
    minizinc,
    parallel,
    scaling,
    scheduling,
    serving,
    startup,
)

COMMANDS = [
    families,
    files,
    challenge,
    scheduling,
    bounds,
    catalogues,
    features,
    serving,
    enumeration,
    startup,
    loading,
    parallel,
    minizinc,
    diagrams,
    scaling,
    memory,
    report,
]


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benches", description="Compares mddc with its peers.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in COMMANDS:
        about = module.__doc__ or ""
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=about.partition("\n")[0], description=about)
        module.configure(command)
        command.set_defaults(run=module.run)
    args = parser.parse_args(argv)
    try:
        return args.run(args)
    except (BenchError, OSError, mddc.Error) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
