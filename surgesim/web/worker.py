"""The process that does the page's jobs. It reads orders and writes messages, each a line of JSON."""

import json
import os
import queue
import shutil
import sys
import threading
from importlib import import_module
from typing import Any

import surgesim
from surgesim.web import messages, tasks


class _Stopped(BaseException):
    """Ends a job that was cancelled, where it next tells of its progress."""


def _listen(orders: "queue.SimpleQueue[tasks.Order]", stopped: set[str], root: str) -> None:
    """The server never closes its end. If that happens it was killed, and could not delete the uploads itself."""
    for line in sys.stdin.buffer:
        if "stop" in (order := json.loads(line)):
            stopped.add(order["stop"])
        else:
            orders.put(order)
    os.chdir(os.path.dirname(root))
    shutil.rmtree(root, ignore_errors=True)
    os._exit(0)


def main(root: str) -> None:
    out, lock = os.fdopen(os.dup(1), "w"), threading.Lock()
    os.dup2(2, 1)  # so that nothing that a library prints is taken for a message

    def tell(**message: Any) -> None:
        with lock:
            print(json.dumps(message), file=out, flush=True)

    def watch(doing: str, share: float | None) -> None:
        if order["job"] in stopped:
            raise _Stopped
        tell(state="working", doing=doing, share=share)

    orders: queue.SimpleQueue[tasks.Order] = queue.SimpleQueue()
    stopped: set[str] = set()
    for module in ("surgesim.commands.plan", "surgesim.show.plan_plots"):  # matplotlib reads the current folder
        import_module(module)
    threading.Thread(target=_listen, args=(orders, stopped, root), daemon=True).start()
    while True:
        order = orders.get()
        try:
            os.chdir(order["folder"])  # so that messages name a file as the user knows it
            answer = tasks.do(order, watch)
        except _Stopped:
            tell(state="cancelled")
        except surgesim.InputError as error:
            tell(state="failed", **messages.problem(str(error)))
        except FileNotFoundError:
            tell(state="failed", message="This log is no longer kept. Choose the file again.", field="log")
        else:
            tell(state="done", answer=answer)
        finally:
            os.chdir(root)


if __name__ == "__main__":
    main(sys.argv[1])
