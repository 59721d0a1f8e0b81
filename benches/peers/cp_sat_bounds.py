"""CP-SAT's cost and bound over time: `python -m benches.peers.cp_sat_bounds WORKERS PROBLEM SECONDS SEED`."""

import json
import sys
import time
from pathlib import Path

from ortools.sat.python import cp_model

from benches.peers import linear_models


class Teller(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.started, self.cost, self.bound = time.monotonic(), None, None

    def on_solution_callback(self) -> None:
        self.cost = round(self.objective_value)
        self.tell(self.best_objective_bound)

    def tell(self, bound: float) -> None:
        self.bound = round(bound)
        print(json.dumps([time.monotonic() - self.started, self.cost, self.bound]))


def main(workers: str, file: str, seconds: str, seed: str) -> None:
    teller, model, solver = Teller(), cp_model.CpModel(), cp_model.CpSolver()
    problem = json.loads(Path(file).read_text())
    cost, read = linear_models.build(problem, lambda most: model.new_int_var(0, most, ""), model.add)
    model.minimize(cost)
    solver.parameters.num_workers, solver.parameters.random_seed = int(workers), int(seed)
    solver.parameters.max_time_in_seconds = max(teller.started + float(seconds) - time.monotonic(), 0.01)
    solver.best_bound_callback = teller.tell
    is_solved = solver.solve(model, teller) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    teller.cost = round(solver.objective_value) if is_solved else None
    teller.tell(solver.best_objective_bound)
    print(json.dumps(read(solver.value) if is_solved else None))


if __name__ == "__main__":
    main(*sys.argv[1:])
