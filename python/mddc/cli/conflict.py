"""`mddc conflict`."""

import json
from argparse import Namespace

from ..console.terminal import printable
from ..values import show
from .inputs import deadline, read_restricted_model
from .solve import search_options


def conflict(arguments: Namespace) -> None:
    with deadline(arguments), search_options(arguments) as options:
        found = read_restricted_model(arguments).conflict(**options)
    names = None if found is None else [item if isinstance(item, str) else show(item) for item in found]
    if arguments.json:
        print(json.dumps({"status": "satisfiable" if names is None else "unsatisfiable", "conflict": names}))
    elif names is None:
        print("satisfiable: there is no conflict")
    elif not names:
        print("unsatisfiable: some variable has no value at all")
    else:
        many = f"these {len(names)} constraints cannot hold together, and each is needed for that"
        print(f"unsatisfiable: {many if len(names) > 1 else 'this constraint cannot hold'}")
        print("".join(f"  {printable(name)}\n" for name in names), end="")
