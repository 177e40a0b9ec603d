"""Running the application under uvicorn, in one process or several."""

import gc
import logging
import os
import socket
import sys
from collections.abc import Callable
from logging.config import dictConfig
from tempfile import TemporaryDirectory
from typing import Any

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from app.api.app import create_app
from app.api.logs import log_config
from app.api.protocol import Protocol
from app.errors import InvalidInput
from app.service.service import Service
from app.service.warm_up import warm_up

log = logging.getLogger(__name__)

SHUTDOWN_S = 25  # for the requests in hand; Kubernetes kills after 30
# How long a thread may keep the GIL from another. A route needs it several times, and at Python's
# 5 ms would wait that long each time behind a feed or a picture.
GIL_TURN_S = 0.0005


def run_server(
    service: Service,
    host: str,
    port: int,
    workers: int,
    announce: Callable[[str], None],
    compile_kernels: Callable[[], None] | None = None,
) -> None:
    """Serve until SIGTERM or SIGINT. `announce` gets the URL once it takes connections.

    Several workers take their settings from the environment, and their arrays from the cache.
    Every kernel is compiled before the port opens, unless `compile_kernels` sees to that.
    """
    logs = log_config(service.settings.log_level)
    options: dict[str, Any] = {
        "http": Protocol,
        "log_config": logs,
        "access_log": False,
        "server_header": False,
        "timeout_graceful_shutdown": SHUTDOWN_S,
        "timeout_keep_alive": 75,  # longer than load balancers keep an idle connection
    }
    with _bind(host, port) as listener:
        dictConfig(logs)
        service.refresh()
        if not service.ready:
            log.warning("There is no network yet. Import one: rpss import network PATH")
        if compile_kernels:
            compile_kernels()
        else:
            warm_up(service.settings.cache_dir, show=lambda step, *_: log.info("%s", step))
        listener.listen()
        announce(_url(listener))
        if workers == 1:
            uvicorn.Server(uvicorn.Config(_app_of(service), **options)).run([listener])
        else:
            service.close()
            _run_workers(listener, workers, options)


def worker_app() -> FastAPI:
    service = Service()
    warm_up(service.settings.cache_dir)
    return _app_of(service)


def _app_of(service: Service) -> FastAPI:
    sys.setswitchinterval(GIL_TURN_S)
    gc.collect()
    gc.freeze()  # or every full collection would halt all requests to walk through numba's objects
    gc.set_threshold(10_000)  # an answer is made of more objects than the default allows
    # The log shows none of these, so no line need find them out.
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    return create_app(service)


def _run_workers(listener: socket.socket, workers: int, options: dict[str, Any]) -> None:
    config = uvicorn.Config(
        f"{__name__}:worker_app",
        factory=True,
        workers=workers,
        timeout_worker_healthcheck=60,  # a worker that loads a large network is slow, not hung
        **options,
    )
    with TemporaryDirectory(prefix="rpss-metrics-") as folder:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        supervisor = _SeparateListeners if sys.platform == "linux" else Multiprocess
        supervisor(config, [listener]).run()


class _SeparateListeners(Multiprocess):
    """Gives each worker a socket of its own on the one port, among which Linux deals connections.

    From a shared socket, the first worker to wake takes all that are waiting, so a client's whole
    pool of connections would be served by one core.
    """

    def __init__(self, config: uvicorn.Config, sockets: list[socket.socket]) -> None:
        (self._first,) = sockets  # where connections wait until a worker has started
        self._first.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, True)
        self._address, self._given = self._first.getsockname()[:2], list[socket.socket]()
        super().__init__(config, sockets)

    @property
    def sockets(self) -> list[socket.socket]:
        """Read once for each worker that is started."""
        is_first = self._first.fileno() >= 0 and not self._given
        self._given.append(self._first if is_first else _bind(*self._address, is_shared=True))
        return self._given[-1:]

    @sockets.setter
    def sockets(self, _: list[socket.socket]) -> None:
        pass

    def handle_signals(self) -> None:
        """Twice a second. Only its worker may keep a socket, or it would outlive the worker."""
        while self._given:
            self._given.pop().close()
        for worker in self.processes:  # or a health check would wait out its time for a dead one
            worker.child_conn.close()
        super().handle_signals()


def _bind(host: str, port: int, *, is_shared: bool = False) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    if is_shared:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, True)
    try:
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        raise InvalidInput(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Try another --port or --host."
        ) from None
    return listener


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
