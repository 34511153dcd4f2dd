"""Run the page's jobs, a few at a time. Each worker is a process of its own, so that any job can be cancelled."""

import json
import os
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surgesim.web.refusal import Refusal

Message = dict[str, Any]

AT_ONCE, MOST_JOBS = 2, 10
PLANS_KEPT = 3  # by each worker
STOPPING_SECONDS = 20.0  # a worker that holds plans has this long to leave a cancelled job, before it is killed
FORGOTTEN_SECONDS = 120.0  # a job that nobody has asked after for this long belongs to a tab that was closed
_WAITING: Message = {"state": "working", "doing": "Waiting for another job to end", "share": None}
_CANCELLED: Message = {"state": "cancelled"}
_CRASHED: Message = {
    "state": "failed",
    "message": "The job stopped unexpectedly, perhaps for lack of memory. See the terminal that runs surgesim.",
    "field": None,
}


class _Worker:
    """Reads an order and writes messages, each a line of JSON. ``subjects`` are those whose plans it holds."""

    def __init__(self, root: Path) -> None:
        # It works in folders of uploads, so no module may be looked for in the current folder.
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path if path)
        own = str(Path(__file__).resolve().parents[2])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "surgesim.web.worker", str(root)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=root,
            env={"OPENBLAS_NUM_THREADS": "1"} | os.environ | {"PYTHONPATH": os.pathsep.join([paths, own])},
            start_new_session=True,  # Ctrl-C is for the server, which then ends this
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.subjects: list[str] = []

    def send(self, message: Message) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it was killed
            self._process.stdin.write(f"{json.dumps(message)}\n".encode())
            self._process.stdin.flush()

    def run(self, order: Message) -> Iterator[Message]:
        assert self._process.stdout
        self.send(order)
        with suppress(OSError, ValueError):
            for line in self._process.stdout:
                yield json.loads(line)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._process:
            pass


@dataclass(eq=False)
class Job:
    """``latest`` is its last message, whose ``state`` is working, done, failed or cancelled."""

    order: Message
    subject: str
    token: str = field(default_factory=lambda: secrets.token_hex(16))
    latest: Message = field(default_factory=lambda: {"state": "working", "doing": "Starting", "share": None})
    asked_at: float = field(default_factory=time.monotonic)
    worker: _Worker | None = None

    @property
    def over(self) -> bool:
        return bool(self.latest["state"] != "working")


class Jobs:
    def __init__(self, root: Path) -> None:
        self._root, self._changed, self._closed = root, threading.Condition(), threading.Event()
        self._jobs: dict[str, Job] = {}
        self._idle = [_Worker(root)]  # it loads its libraries while the user looks for a file
        self._running: list[Job] = []  # with any that was cancelled, until its worker has left it
        threading.Thread(target=self._end_the_abandoned, daemon=True).start()

    def start(self, order: Message, subject: str) -> str:
        """Return the job's token. Jobs with one ``subject`` go to one worker if it is free, as it has the plan.

        An order that names its ``tab`` gets the job that it got before, so a page that is reloaded finds its work.
        """
        job = Job(order, subject)
        with self._changed:
            for earlier in self._jobs.values() if order.get("tab") else ():
                if earlier.order == order and earlier.latest["state"] in ("working", "done"):
                    return earlier.token
            if self._closed.is_set() or sum(not each.over for each in self._jobs.values()) >= MOST_JOBS:
                raise Refusal(429, f"{MOST_JOBS} jobs are under way already. Wait for one to end, or cancel one.")
            alike = [each for each in self._jobs.values() if each.over and each.order["task"] == order["task"]]
            for old in sorted(alike, key=lambda each: each.asked_at)[:-MOST_JOBS]:
                del self._jobs[old.token]
            self._jobs[job.token] = job
        threading.Thread(target=self._run, args=(job,), daemon=True).start()
        return job.token

    def news(self, token: str, patience: float) -> Message:
        """Return a job's last message, once it is over or ``patience`` seconds have passed."""
        with self._changed:
            if (job := self._jobs.get(token)) is None:
                raise Refusal(404, "This job is no longer kept. Try again.")
            job.asked_at = time.monotonic()
            self._changed.wait_for(lambda: job.over, patience)
            return job.latest

    def cancel(self, token: str) -> None:
        with self._changed:
            if (job := self._jobs.get(token)) and not job.over:
                self._tell(job, _CANCELLED)
                if job.worker and job.worker.subjects:
                    job.worker.send({"stop": token})
                    deadline = threading.Timer(STOPPING_SECONDS, self._kill, (job,))
                    deadline.daemon = True
                    deadline.start()
                else:
                    self._kill(job)

    def _kill(self, job: Job) -> None:
        with self._changed:
            if job.worker:
                job.worker.kill()

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            for job in (*self._jobs.values(), *self._running):
                self._tell(job, _CANCELLED)
                self._kill(job)
            self._changed.wait_for(lambda: not self._running, 5)
            while self._idle:
                self._idle.pop().close()

    def _tell(self, job: Job, message: Message) -> None:
        with self._changed:
            if not job.over:
                job.latest = message
            self._changed.notify_all()

    def _run(self, job: Job) -> None:
        if not self._take_turn(job):
            return
        last = _CRASHED
        try:
            with self._changed:
                job.worker = None if job.over else self._worker_for(job.subject)
            for message in job.worker.run(job.order | {"job": job.token}) if job.worker else ():
                if message["state"] != "working":
                    last = message
                    break
                self._tell(job, message)
        finally:
            with self._changed:
                worker, job.worker = job.worker, None
                if worker and worker.alive and last is not _CRASHED:
                    if last["state"] == "done" and job.order["task"] != "read":
                        others = [subject for subject in worker.subjects if subject != job.subject]
                        worker.subjects = [*others, job.subject][-PLANS_KEPT:]
                    self._idle.append(worker)
                elif worker:
                    worker.close()
                self._running.remove(job)
                self._tell(job, last)

    def _take_turn(self, job: Job) -> bool:
        """Wait until the job is the oldest that waits and there is room. Return False if it was cancelled."""

        def its_turn() -> bool:
            waiting = (each for each in self._jobs.values() if each.latest is _WAITING)
            stopping = (each.worker for each in self._running if each.over and each.worker)
            soon_free = any(job.subject in worker.subjects for worker in stopping)  # and it has the plan
            return len(self._running) < AT_ONCE and next(waiting, job) is job and not soon_free

        with self._changed:
            starting = job.latest
            self._tell(job, _WAITING)
            self._changed.wait_for(lambda: job.over or its_turn())
            self._tell(job, starting)
            if not job.over:
                self._running.append(job)
            return not job.over

    def _worker_for(self, subject: str) -> _Worker:
        for worker in [worker for worker in self._idle if not worker.alive]:
            self._idle.remove(worker)
            worker.close()
        self._idle.sort(key=lambda worker: subject in worker.subjects)
        return self._idle.pop() if self._idle else _Worker(self._root)

    def _end_the_abandoned(self) -> None:
        while not self._closed.wait(FORGOTTEN_SECONDS / 10):
            with self._changed:
                for token, job in self._jobs.items():
                    if time.monotonic() - job.asked_at > FORGOTTEN_SECONDS:
                        self.cancel(token)
