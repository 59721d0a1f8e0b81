import http.client
import json
import random
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlencode, urlsplit

import pytest

import mddc
from mddc.cli import main
from tests.web.conftest import EXAMPLES, NAMES, ROWS


def fetch(address, target, method="GET", **more):
    with closing(http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)) as connection:
        connection.request(method, target, **more)
        response = connection.getresponse()
        return response.status, response.read(), response.headers


def ask(address, route, pairs=()):
    status, body, _ = fetch(address, f"/api/{route}?{urlencode(list(pairs))}")
    assert status == 200, body
    return json.loads(body)


@pytest.fixture(scope="module")
def every_camper():
    """Each configuration and its price, by search, which the server does not use."""
    model = mddc.load(EXAMPLES / "campers")
    return [
        ({name: str(value) for name, value in row.items()}, sum(p.get(row[n], 0) for n, p in model.prices.items()))
        for row in model.solutions()
    ]


def test_twenty_visitors_at_once_each_get_their_own_right_answers(campers, every_camper):
    values = {option["name"]: option["values"] for option in ask(campers, "catalogue")["options"]}

    def left(choices):
        return [(row, price) for row, price in every_camper if choices.items() <= row.items()]

    def visit(seed):
        rng, choices = random.Random(seed), {}
        for name in rng.sample(list(values), 5):
            value = rng.choice(values[name])
            reason = ask(campers, "why-not", [*choices.items(), (name, value)])
            assert reason["possible"] == bool(left(choices | {name: value}))
            if not reason["possible"]:
                assert not left(reason["choices"] | {name: value})
                kept = {n: v for n, v in choices.items() if n not in reason["retract"]}
                assert not any(left(kept | {name: value, n: choices[n]}) for n in reason["retract"])
                choices = kept
            choices[name] = value
            rows, prices = zip(*left(choices), strict=True)
            options = {n: [v for v in values[n] if any(row[n] == v for row in rows)] for n in values}
            expected = {"count": str(len(rows)), "cheapest": str(min(prices)), "options": options}
            assert ask(campers, "state", choices.items()) == expected
        for name, found in ask(campers, "alternatives", choices.items()).items():
            assert found == [value for value in values[name] if left(choices | {name: value})]
        whole = ask(campers, "complete", choices.items())
        assert (whole["configuration"], int(whole["price"])) in left(choices)
        assert int(whole["price"]) == min(prices)
        return tuple(choices.items())

    with ThreadPoolExecutor(20) as visitors:
        assert len(set(visitors.map(visit, range(20)))) == 20


@pytest.mark.parametrize(
    ("target", "more", "status", "cause"),
    [
        ("/api/state?modle=x", {}, 400, "no option 'modle'"),
        ("/api/state?model=x", {}, 400, "'x' is not a value of 'model'"),
        ("/api/state?model=%ff", {}, 400, "UTF-8"),
        ("/api/state?model=Weekender&drive=4x4", {}, 409, "drive = '4x4' cannot be chosen with"),
        ("/api/export.csv?model=Tourer&model=Weekender", {}, 409, "model = 'Weekender'"),
        ("/api/why-not", {}, 400, "OPTION=VALUE"),
        ("/../pyproject.toml", {}, 404, "no such page"),
        ("/%2e%2e/answers.py", {}, 404, "no such page"),
        ("/api/state", {"method": "POST"}, 405, "GET"),
        ("/api/state", {"body": b"x"}, 413, "no body"),
        pytest.param("/api/state?" + "x" * 70_000, {}, 414, "65,536", id="long"),
        ("/", {"headers": {"Host": "elsewhere.test"}}, 400, "--allow-host"),
        ("/", {"headers": {"Host": "elsewhere.test@localhost"}}, 400, "--allow-host"),
        ("/", {"headers": {"Host": "["}}, 400, "--allow-host"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(campers, target, more, status, cause):
    got, body, _ = fetch(campers, target, **more)
    assert (got, cause in json.loads(body)["error"]) == (status, True), body


@pytest.mark.parametrize("host", ["localhost:1", "SHOP.test"])
def test_the_page_is_served_under_its_names_and_may_load_nothing_from_elsewhere(campers, host):
    status, _, headers = fetch(campers, "/", headers={"Host": host})
    assert (status, "default-src 'self'" in headers["Content-Security-Policy"]) == (200, True)


def test_an_export_reads_back(awkward, tmp_path):
    _, body, _ = fetch(awkward, f"/api/export.csv?{urlencode({NAMES[1]: ROWS[1][1]})}")
    (tmp_path / "e.csv").write_bytes(body)
    assert list(mddc.MDD.read(tmp_path / "e.csv").project(NAMES)) == [ROWS[1]]


def test_time_is_limited_for_sending_and_for_answering(serve, tmp_path):
    (tmp_path / "m.fzn").write_text("var bool: b;\nvar 1..3: x;\nconstraint int_le_reif(2, x, b);\nsolve satisfy;\n")
    address = serve(tmp_path / "m.fzn", "--request-time-limit", "1e-9")
    assert [option["values"] for option in ask(address, "catalogue")["options"]] == [["false", "true"], ["1", "2", "3"]]
    status, body, _ = fetch(address, "/api/state?b=true")
    assert (status, b"--request-time-limit" in body) == (503, True)
    with socket.create_connection(("127.0.0.1", urlsplit(address).port), timeout=30) as dawdler:
        dawdler.sendall(b"GET / HT")
        assert dawdler.recv(1) == b""


def test_a_port_in_use_gets_one_line(campers, capsys):
    port = urlsplit(campers).port
    assert main(["serve", str(EXAMPLES / "bikes"), "--port", str(port)]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert f"port {port} is in use" in line


def test_a_missing_extra_gets_one_line():
    script = "import sys, mddc.cli; sys.modules['starlette'] = None; sys.exit(mddc.cli.main(['serve', 'x']))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), "web extra" in done.stderr) == (2, 1, True)
