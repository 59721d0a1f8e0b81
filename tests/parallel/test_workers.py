"""Threads, process pools and Dask give the answers of one worker, and stop when they should."""

import multiprocessing
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import mddc
from mddc import LimitError, Model, UnsupportedError
from tests.differential import compare, oracle
from tests.differential.build import build, calls_python
from tests.differential.generate import generate
from tests.puzzles import QUEENS, knapsack, pigeons, queens, rows_of


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module", params=["2 threads", "5 threads", "thread pool", "process pool", "dask"])
def parallel(request):
    """The options that spread a search in each way."""
    if request.param == "dask":
        yield {"executor": request.getfixturevalue("client")}
    elif request.param == "thread pool":
        with ThreadPoolExecutor(2) as pool:
            yield {"executor": pool}
    elif request.param == "process pool":
        with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
            yield {"executor": pool}
    else:
        yield {"workers": int(request.param[0])}


def test_a_long_enumeration_gives_each_solution_once(parallel):
    model = queens(10)
    assert sorted(rows_of(model.solutions(**parallel))) == rows_of(model.solutions(search="lex"))
    assert model.count(**parallel) == QUEENS[10]


def test_the_command_line_searches_on_a_scheduler(client, tmp_path):
    (path := tmp_path / "pairs.csv").write_text("a,b\n1,2\n2,1\n2,3\n")
    command = [sys.executable, "-m", "mddc", "solve", path, "--all", "--scheduler", client.scheduler.address]
    assert subprocess.run(command, capture_output=True, text=True).stdout.endswith("satisfiable: 3 solutions\n")


def test_the_command_line_names_a_cluster_that_fails(client, tmp_path):
    (path := tmp_path / "pairs.csv").write_text("a,b\n1,2\n2,1\n")
    script = (
        "import sys, distributed, mddc.cli\n"
        "def lose(*_, **__): raise distributed.client.FutureCancelledError('task', 'scheduler-connection-lost')\n"
        "distributed.Future.result = lose\n"
        "sys.exit(mddc.cli.main(sys.argv[1:]))"
    )
    command = [sys.executable, "-c", script, "solve", path, "--scheduler", client.scheduler.address]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "unknown\n")
    assert done.stderr.startswith("mddc: error: the Dask cluster at")


def test_hidden_variables_are_never_split_on(parallel):
    # So many overlapping stars make the table number its rows, and most solutions then have several numbers.
    model = Model()
    x = model.vars(48, range(2))
    model.add(mddc.table(x, [[1 if column % 24 == row else mddc.ANY for column in range(48)] for row in range(24)]))
    model.add(x[7:24] == 0, x[31:] == 0)
    rows = rows_of(model.solutions(**parallel))
    assert len(rows) == len(set(rows)) == 4**7 - 3**7


def test_a_long_refutation_and_a_first_solution(parallel):
    assert pigeons(8).solve(**parallel).status == "unsatisfiable"
    assert queens(25).solve(**parallel).status == "satisfiable"


@pytest.mark.parametrize("search", ["auto", "lex"])
def test_a_long_optimisation_ends_at_the_optimum(parallel, search):
    (model, best), reports = knapsack(3, 22), []
    result = model.solve(search=search, on_progress=reports.append, **parallel)
    costs = [report.objective for report in reports if report.improved]
    assert (result.status, result.objective) == ("optimal", best)
    assert costs == sorted(set(costs))


def test_random_models_agree_with_brute_force(parallel):
    for spec in (spec for spec in map(generate, range(3000, 3012)) if not calls_python(spec)):
        (model, variables), expected = build(spec), oracle.solutions(spec)
        assert sorted(compare.rows_of(model, variables, **parallel)) == sorted(expected)
        assert model.count(**parallel) == len(expected)
        compare.check_optimum(spec, model, variables, oracle.optimum(spec, expected), parallel)


def test_a_deep_search_is_split_without_a_copy_of_its_path_for_each_branch(parallel):
    model = Model()
    x = model.vars(20_000, range(3))
    model.add(x[:-1] != x[1:])
    assert model.solve(search="lex", **parallel)
    assert len(set(model.solutions(limit=5, **parallel))) == 5


@pytest.mark.parametrize("limit", [{"time_limit": 0.1}, {"fail_limit": 500}])
def test_a_limit_is_never_taken_for_a_refutation(parallel, limit):
    model = pigeons(30)
    assert model.solve(**parallel, **limit).status == "unknown"
    with pytest.raises(LimitError):
        list(model.solutions(**parallel, **limit))


def test_exactly_as_many_solutions_come_as_are_asked_for(parallel):
    assert len(set(queens(20).solutions(limit=77, **parallel))) == 77


def abandon(**options):
    solutions = queens(24).solutions(**options)
    next(solutions)
    del solutions


def fail(**options):
    with pytest.raises(ZeroDivisionError):
        pigeons(30).solve(on_progress=lambda _: 1 / 0, **options)


def reach_a_limit(**options):
    assert pigeons(30).solve(fail_limit=2000, time_limit=60, **options).status is mddc.Status.UNKNOWN


@pytest.mark.parametrize("end", [abandon, fail, reach_a_limit])
def test_no_thread_outlives_its_search(end):
    psutil = pytest.importorskip("psutil")

    def threads():
        return {thread.id for thread in psutil.Process().threads()}

    before = threads()
    end(workers=3)
    # The system may list a thread for a moment after it has been joined.
    assert any(threads() <= before or time.sleep(0.01) for _ in range(500))


@pytest.mark.parametrize("end", [abandon, fail, reach_a_limit])
def test_no_task_outlives_its_search(end):
    # These searches would never finish, and leaving the block waits for every task.
    futures = []

    class Pool(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            return futures[-1]

    with Pool(2) as pool:
        end(executor=pool)
    assert futures
    assert all(future.done() for future in futures)


def test_a_dask_worker_killed_during_a_count_leaves_it_exact(client):
    psutil, killed = pytest.importorskip("psutil"), []
    victim = psutil.Process(next(iter(client.cluster.workers.values())).pid)

    class Saboteur:
        """A client whose worker dies once the count is under way."""

        nthreads, tasks = client.nthreads, 0

        def submit(self, *arguments, **options):
            self.tasks += 1
            if self.tasks == 9:
                victim.kill()
                killed.append(victim)
            return client.submit(*arguments, **options)

    assert queens(12).count(executor=Saboteur()) == QUEENS[12]
    assert killed


def test_every_dask_worker_gets_tasks_and_few_of_them_hold_the_model(client):
    # Dask runs a task where its arguments are, and the model starts on one worker.
    futures, carriers = [], []

    class Spy:
        nthreads = client.nthreads

        def submit(self, function, model, *arguments, **options):
            futures.append(client.submit(function, model, *arguments, **options))
            carriers.append(model is not None)
            return futures[-1]

    client.wait_for_workers(2)
    assert queens(12).count(executor=Spy()) == QUEENS[12]
    holders = client.who_has([future for future in futures[1:] if future.status == "finished"])
    tasks = Counter(worker for workers in holders.values() for worker in workers)
    assert sorted(tasks) == sorted(client.nthreads())
    # One makes the model and one brings it to each worker, or two if its answers arrive out of order.
    assert sum(carriers) <= 5 < len(carriers)


def test_a_process_that_turns_down_several_tasks_is_sent_the_model_once():
    carriers = []

    class Pool(ThreadPoolExecutor):
        def submit(self, function, model, order):
            carriers.append(model is not None)
            return super().submit(function, model, order)

    with Pool(1) as pool:
        assert len(list(queens(8).solutions(executor=pool, workers=2))) == QUEENS[8]
    assert sum(carriers) == 1


def test_python_constraints_are_refused_with_the_reason(parallel):
    class Idle(mddc.Propagator):
        def propagate(self, state):
            return True

    for make in (Idle, lambda x: mddc.predicate(x, lambda a, b: a < b)):
        model = Model()
        model.add(make(model.vars(2, range(3))))
        with pytest.raises(UnsupportedError, match="interpreter"):
            model.solve(**parallel)
