"""Listen on the loopback address, and leave nothing behind."""

import os
import socket
import threading
import time
import weakref
from typing import Self

import uvicorn

from configs.errors import InputError
from surgesim.web.app import new_app
from surgesim.web.jobs import Jobs
from surgesim.web.uploads import Uploads

HOST, USUAL_PORT = "127.0.0.1", 8350


def _listen(port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"--port {port} must be from 0 to 65535. Leave it out for any that is free.")
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"--port {port} cannot be used: {cause}. Choose another, or leave it out.") from None


def _clear_up(server: uvicorn.Server, thread: threading.Thread, jobs: Jobs, uploads: Uploads) -> None:
    server.should_exit = True
    try:
        jobs.close()
        thread.join(5)
    finally:
        uploads.close()


class Server:
    """The running page. ``address`` is where it is."""

    def __init__(self, port: int | None) -> None:
        listener = _listen(port)
        port = int(listener.getsockname()[1])
        self.address, self._uploads = f"http://{HOST}:{port}/", Uploads()
        self._jobs = Jobs(self._uploads.root)
        settings = uvicorn.Config(
            new_app(port, self._uploads, self._jobs),
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(settings)
        self._thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        self._stop = weakref.finalize(Server, _clear_up, server, self._thread, self._jobs, self._uploads)  # or at exit
        self._thread.start()
        while self._thread.is_alive() and not server.started:
            time.sleep(0.01)

    def wait(self) -> None:
        """Return when the page has been stopped."""
        while self._thread.is_alive():
            time.sleep(0.2)  # Windows delivers Ctrl-C only between waits

    def stop(self) -> None:
        """End every job, and delete every upload."""
        self._stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
