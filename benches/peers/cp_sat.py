"""Solves an XCSP3 file with CP-SAT on one worker, and prints the competition's `s` line.

It runs in the peers' interpreter: `python -m benches.peers.cp_sat FILE`.
"""

import sys
from pathlib import Path

from ortools.sat.python import cp_model

from benches.harness.instance import Instance, Table
from benches.peers import reader

_STATUS = {
    cp_model.OPTIMAL: "SATISFIABLE",
    cp_model.FEASIBLE: "SATISFIABLE",
    cp_model.INFEASIBLE: "UNSATISFIABLE",
    cp_model.UNKNOWN: "UNKNOWN",
}


def build(instance: Instance) -> cp_model.CpModel:
    model = cp_model.CpModel()
    x = [model.new_int_var_from_domain(cp_model.Domain.from_values(d), "") for d in instance.domains]
    for group in instance.groups:
        relation = group.relation
        if isinstance(relation, Table):
            post = model.add_allowed_assignments if relation.allowed else model.add_forbidden_assignments
            arguments = [relation.rows.tolist()]
        else:
            post, arguments = model.add_automaton, [0, relation.finals, relation.transitions]
        for scope in group.scopes:
            post([x[variable] for variable in scope], *arguments)
    return model


def main(path: Path) -> None:
    try:
        model = build(reader.read(path))
    except reader.UnreadableError as error:
        print(f"c {error}\ns UNSUPPORTED")
        return
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    print("s", _STATUS.get(solver.solve(model), "UNSUPPORTED"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
