"""The page's server, as its own script and as anyone else on the computer meets it."""

import http.client
import io
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from urllib.parse import quote, urlsplit

import numpy as np
import pandas as pd
import pytest

import surgesim
from surgesim.web import form, jobs, uploads
from synthetic_logs import poisson_log

LOG = poisson_log(np.full(130, 40), 1).to_csv(index=False).encode()
SLOW_JOB = {"task": "stress", "preset": "car-club"}


class Client:
    def __init__(self, address):
        self.port = urlsplit(address).port

    def ask(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, body, {name.replace("_", "-"): text for name, text in headers.items()})
            response = connection.getresponse()
            text = response.read().decode()
        finally:
            connection.close()
        return response.status, json.loads(text) if "json" in response.getheader("content-type", "") else text

    def upload(self, name="log.csv", content=LOG):
        token = self.ask("POST", "/logs")[1]["token"]
        assert self.ask("POST", f"/logs/{token}?name={quote(name)}", content)[0] == 200
        return token

    def start(self, **order):
        return self.ask("POST", "/jobs", json.dumps(order))

    def news(self, token):
        return self.ask("GET", f"/jobs/{token}")[1]

    def run(self, **order):
        token = self.start(**order)[1]["token"]
        while (news := self.news(token))["state"] == "working":
            pass
        return news


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "temporary"


@pytest.fixture
def client(temporary):
    with surgesim.serve(0, browser=False, wait=False) as server:
        yield Client(server.address)
    assert list(temporary.iterdir()) == []


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_it_answers_only_its_own_page(client):
    own = f"localhost:{client.port}"
    assert client.ask("GET", "/")[0] == client.ask("POST", "/logs", Host=own, Origin=f"http://{own}")[0] == 200
    assert client.ask("GET", "/", Sec_Fetch_Site="cross-site")[0] == 200  # a link to it
    for foreign in (
        {"Host": f"example.test:{client.port}"},
        {"Host": f"127.0.0.1.example.test:{client.port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert {client.ask(*request, **foreign)[0] for request in (("GET", "/"), ("POST", "/logs"))} == {403}, foreign
    assert client.ask("POST", "/logs", Sec_Fetch_Site="cross-site")[0] == 403


def test_it_listens_on_the_loopback_address_and_says_when_a_port_is_taken():
    from surgesim.web.server import _listen

    with _listen(0) as listener:
        host, port = listener.getsockname()
        assert host == "127.0.0.1"
        with pytest.raises(surgesim.InputError, match=f"--port {port} cannot be used.*Choose another"):
            surgesim.serve(port, browser=False)
    with pytest.raises(surgesim.InputError, match="from 0 to 65535"):
        surgesim.serve(70_000, browser=False)


def test_without_its_extra_it_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setattr("surgesim.web.find_spec", lambda name: None)
    outcome = cli("serve")
    assert (outcome.status, 'pip install ".[web]"' in outcome.err) == (2, True)


def test_no_request_can_name_a_path(client, tmp_path, temporary):
    surgesim.init("car-club", study := tmp_path / "mine.toml")
    assert client.start(task="plan", preset=str(study))[0] == client.start(task="plan", log=str(tmp_path))[0] == 404
    assert client.start(task="plan", preset="car-club", folder=str(tmp_path))[0] == 400
    assert {client.ask("GET", path)[0] for path in ("/static/..%2Fapp.py", "/static/page.html", "/docs")} == {404}
    assert form.for_log({"output": str(study), "log": str(study), "item": "car"}) == {"item": "car"}
    for name in ("../../a.csv", str(tmp_path / "b.csv"), "..\\..\\c.csv", "..", "*.csv", "NUL.csv", "é" * 300 + ".csv"):
        client.upload(name)
    kept = ["_.csv", "_NUL.csv", "a.csv", "b.csv", "c.csv", "log", "é" * 98 + ".csv"]
    assert files_in(temporary) == kept
    assert files_in(tmp_path) == sorted([*kept, "mine.toml"])
    assert {len(path.relative_to(temporary).parts) for path in temporary.rglob("*.csv")} == {3}


def test_uploads_are_limited(client, temporary, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 1000)
    monkeypatch.setattr(uploads, "MOST_LOGS", 2)
    for content in (b"x" * 401, iter([b"x" * 401])):  # with its length given, and without
        token = client.upload(content=b"x" * 600)
        status, said = client.ask("POST", f"/logs/{token}?name=more.csv", content)
        assert (status, said["field"], files_in(temporary)) == (413, "log", [])
    first, *_ = [client.upload(f"{number}.csv", b"x") for number in range(3)]
    assert files_in(temporary) == ["1.csv", "2.csv"]
    assert "Choose the file again" in client.start(task="read", log=first)[1]["message"]
    assert client.start(task="plan", preset="car-club", form={"item": "x" * 100_001})[0] == 413


def test_a_copied_file_is_one_that_was_given_and_counts_against_the_limits(client, temporary, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 1000)
    first = client.upload("jan.csv", b"x" * 600)
    for name, size, status in (("jan.csv", 400, 200), ("jan.csv", 401, 413), (f"../{first}/jan.csv", 1, 404)):
        token = client.upload("feb.csv", b"x" * size)
        assert client.ask("POST", f"/logs/{token}?name={quote(name)}&copy_from={first}")[0] == status
    assert files_in(temporary) == ["feb.csv", "jan.csv", "jan.csv"]


@pytest.mark.slow
def test_a_tab_gets_its_own_job_again_unless_it_was_cancelled(client):
    first, again, other = (client.start(**SLOW_JOB, tab=tab)[1]["token"] for tab in "aab")
    client.ask("DELETE", f"/jobs/{first}")
    assert first == again not in (other, client.start(**SLOW_JOB, tab="a")[1]["token"])


@pytest.mark.slow
def test_a_cancelled_job_leaves_its_worker_with_the_plan(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "STOPPING_SECONDS", 600)
    running = jobs.Jobs(tmp_path)
    order = {"folder": str(tmp_path), "files": [], "form": {}, "design": {}, "preset": "charge-points"}
    assert running.news(running.start(order | {"task": "plan"}, "one"), 600)["state"] == "done"
    (worker,) = running._idle
    token = running.start(order | {"task": "stress"}, "one")
    while not running._jobs[token].worker:
        time.sleep(0.01)
    running.cancel(token)
    tried = running.news(running.start(order | {"task": "try"}, "one"), 600)
    kept = running._idle == [worker]
    running.close()
    assert (running.news(token, 0)["state"], tried["state"], kept) == ("cancelled", "done", True)


@pytest.mark.slow
def test_jobs_wait_their_turn_and_are_limited(client, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_JOBS", 4)
    tokens = [client.start(**SLOW_JOB)[1]["token"] for _ in range(4)]
    assert client.start(**SLOW_JOB)[0] == 429

    def waiting():
        return [client.news(token).get("doing", "").startswith("Waiting") for token in tokens]

    assert waiting() == [False, False, True, True]
    client.ask("DELETE", f"/jobs/{tokens[0]}")
    assert client.news(tokens[0]) == {"state": "cancelled"}
    assert waiting()[1:] == [False, False, True]
    for token in tokens:
        client.ask("DELETE", f"/jobs/{token}")
    assert client.run(task="read", preset="car-club")["answer"]["own"]["consumers"] == "600"


@pytest.mark.slow
def test_a_job_that_nobody_asks_after_is_ended(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "FORGOTTEN_SECONDS", 0.5)
    running = jobs.Jobs(tmp_path)
    order = SLOW_JOB | {"folder": str(tmp_path), "files": [], "form": {}, "design": {}}
    job = running._jobs[running.start(order, "")]
    while not job.over:
        time.sleep(0.05)
    running.close()
    assert job.latest == {"state": "cancelled"}


@pytest.mark.slow
def test_a_worker_that_dies_fails_only_its_own_job(tmp_path):
    running = jobs.Jobs(tmp_path)
    order = {"folder": str(tmp_path), "files": [], "form": {}, "design": {}}
    token = running.start(order | SLOW_JOB, "")
    while not (worker := running._jobs[token].worker):
        time.sleep(0.01)
    worker.kill()
    failed = running.news(token, 60)
    done = running.news(running.start(order | {"task": "read", "preset": "car-club"}, ""), 120)
    running.close()
    assert ("stopped unexpectedly" in failed["message"], done["state"]) == (True, "done")


@pytest.mark.slow
def test_a_bad_value_gets_the_commands_message_beside_its_field(client, cli, tmp_path):
    (tmp_path / "log.csv").write_bytes(LOG)
    token = client.upload()
    for field, flag, text in (
        ("target", "--served", "100"),
        ("horizon", "--horizon", "soon"),
        ("item_cost", "--item-cost", "1.500"),
        ("call_up_cost", "--call-up-cost", "10"),
        ("growth", "--growth", "2"),
        ("capacity", "--capacity", "0"),
        ("time", "--time", "begun"),
        ("since", "--since", "2030-01-01"),
        ("timezone", "--timezone", "Mars"),
        ("item", "--item", "x" * 300),
    ):
        news = client.run(task="plan", log=token, form={field: text})
        on_the_terminal = cli("plan", "log.csv", flag, text).err
        assert (news["field"], "--" in news["message"]) == (field, False)
        assert re.sub("“.*?”", "", f"Error: {news['message']}\n") == re.sub("--[a-z-]+", "", on_the_terminal)
    assert client.run(task="plan", preset="car-club", form={"consumers": "many"})["field"] == "consumers"
    assert client.run(task="try", log=token, design={"pool": "2.5"})["field"] == "pool"


@pytest.mark.slow
def test_the_study_is_the_one_that_the_command_writes(client, cli, tmp_path):
    (tmp_path / "log.csv").write_bytes(LOG)
    cli("plan", "log.csv", "--horizon", "28d", "--days-met", "98%", "-o", "study.toml")
    news = client.run(task="study", log=client.upload(), form={"horizon": "28d", "measure": "days_met"})
    assert news["answer"]["study"] == (tmp_path / "study.toml").read_text("utf-8")

    taken_back = client.upload("study.toml", news["answer"]["study"].encode())
    assert "consumers" not in client.run(task="read", log=taken_back)["answer"]["own"]
    tried = client.run(task="try", log=taken_back)["answer"]
    assert tried["design"] == surgesim.load("study.toml").design.model_dump()


def test_an_uploaded_study_cannot_name_a_file_to_read(client, tmp_path):
    surgesim.plan(pd.read_csv(io.BytesIO(LOG)), real := tmp_path / "real.toml", horizon="28d")
    head = real.read_text("utf-8").partition("[log]")[0]
    for key, cause in (("data", "is damaged"), ("file", "unknown key")):
        token = client.upload("study.toml", f"{head}[log]\n{key} = '{real}'\n".encode())
        assert cause in client.run(task="plan", log=token)["message"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_however_it_is_stopped_the_uploads_are_deleted(temporary, name, status):
    command = [sys.executable, "-m", "surgesim", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(temporary)}
    ) as run:
        try:
            client = Client(run.stdout.readline().split()[-1])
            assert client.run(task="read", log=client.upload())["state"] == "done"
            client.start(**SLOW_JOB)
            assert files_in(temporary) == ["log.csv"]
        finally:
            run.send_signal(getattr(signal, name))
    assert run.returncode == status
    for _ in range(600 * (name == "SIGKILL")):  # then a worker does it, when it finds the server gone
        time.sleep(0.1 * any(temporary.iterdir()))
    assert list(temporary.iterdir()) == []
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", client.port))
