"""`osrm-routed` (MLD) and `rpss serve` on loopback, and one bare client that asks both in turn.

with folder_for(options) as folder:
    settings = imported(extract, folder / "porto")
    with osrm_server(options, extract, folder / "osrm") as osrm, our_server(settings) as ours:
        timings = race({"OSRM": (osrm, their_paths), "RPSS": (ours, our_paths)})
"""

import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import NamedTuple

import numpy as np
import orjson

from app.service.service import Service
from app.settings import Settings
from benchmarks.measuring import parser_for, require, timed_command
from tests.support.processes import environment, eventually, serving

TOKEN = "benchmark-token-of-no-value"
BLOCK = 20  # requests to one server before it is the next one's turn


class Answer(NamedTuple):
    status: int
    body: bytes
    ms: float  # from the first byte sent to the last one received

    def json(self):
        return orjson.loads(self.body)


class Server:
    """A running server, and one kept-alive connection to it.

    A general HTTP client would take longer over a request than either server does.
    """

    def __init__(self, port, pid):
        self.port, self.pid, self.url = port, pid, f"http://127.0.0.1:{port}"
        self._socket = None

    def get(self, path):
        return self._ask(f"GET {path} HTTP/1.1\r\n", b"")

    def post(self, path, body, content_type="application/json"):
        head = f"POST {path} HTTP/1.1\r\nAuthorization: Bearer {TOKEN}\r\n"
        head += f"Content-Type: {content_type}\r\nContent-Length: {len(body)}\r\n"
        return self._ask(head, body)

    def another_connection(self):
        return Server(self.port, self.pid)

    def _ask(self, head, body):
        request = f"{head}Host: localhost\r\nConnection: keep-alive\r\n\r\n".encode() + body
        try:
            return self._exchange(request)
        except ConnectionError:  # OSRM hangs up after 512 requests, or 5 s of silence
            self._socket.close()
            self._socket = None
            return self._exchange(request)

    def _exchange(self, request):
        if self._socket is None:
            self._socket = socket.create_connection(("127.0.0.1", self.port))
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        received, start = bytearray(), time.perf_counter()
        self._socket.sendall(request)
        while (head_end := received.find(b"\r\n\r\n")) < 0:
            received += self._receive()
        size = int(received[:head_end].lower().partition(b"content-length:")[2].split()[0])
        while len(received) < head_end + 4 + size:
            received += self._receive()
        ms = 1000 * (time.perf_counter() - start)
        return Answer(int(received[9:12]), bytes(received[head_end + 4 :]), ms)

    def _receive(self):
        if data := self._socket.recv(1 << 18):
            return data
        raise ConnectionError("The server hung up.")


def parser(description):
    """With `--data`, `--peers-python`, `--keep` and `--short`."""
    made = parser_for(description, peers=True)
    made.add_argument("--keep", type=Path, help="a folder that keeps the imports for the next run")
    made.add_argument("--short", action="store_true", help="fewer requests, for a quick look")
    return made


@contextmanager
def folder_for(options):
    with TemporaryDirectory() as temporary:
        yield (options.keep or Path(temporary)).resolve()


def settings_in(folder):
    folder.mkdir(parents=True, exist_ok=True)
    url = f"sqlite:///{folder}/rpss.db"
    return Settings(database_url=url, cache_dir=folder / "cache", admin_token=TOKEN)


def imported(extract, folder):
    """The settings of a database in a folder. The network is imported unless it is there."""
    settings = settings_in(folder)
    with Service(settings) as service:
        service.refresh()
        if not service.ready:
            timed_command("import", "network", extract, env=environment(settings))
    return settings


@contextmanager
def scratch_copy(settings):
    """The settings of a copy of a database, which a benchmark may change. The cache is shared."""
    with TemporaryDirectory() as folder:
        shutil.copyfile(settings.database_url.removeprefix("sqlite:///"), Path(folder, "rpss.db"))
        yield settings.model_copy(update={"database_url": f"sqlite:///{folder}/rpss.db"})


@contextmanager
def our_server(settings, workers=1, **variables):
    """It logs every request to a file, as it does by default and as OSRM does."""
    env = environment(settings, **variables)
    with TemporaryFile() as log, serving(env, "--workers", workers, stderr=log) as process:
        server = Server(int(process.url.rpartition(":")[2]), process.pid)
        require(server.get("/readyz").status == 200, "Our server is not ready.")
        yield server


@contextmanager
def osrm_server(options, extract, folder, threads=2):
    """With its car profile. The graph is built in the folder, unless it is there."""
    require(options.peers_python.exists(), "Run `make peers`, or give --peers-python.")
    package = next(options.peers_python.parents[1].glob("lib/*/site-packages/osrm"))
    programs, graph = package / "bin", folder / "map.osrm"
    if not Path(f"{graph}.cell_metrics").exists():
        folder.mkdir(parents=True, exist_ok=True)
        copy = shutil.copyfile(extract, folder / "map.osm.pbf")
        for command in (
            [programs / "osrm-extract", "-p", package / "share" / "profiles" / "car.lua", copy],
            [programs / "osrm-partition", graph],
            [programs / "osrm-customize", graph],
        ):
            subprocess.run(command, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [programs / "osrm-routed", graph, "--algorithm=MLD", f"--threads={threads}"]
    command += ["--ip=127.0.0.1", f"--port={port}", "--max-table-size=1000"]
    with TemporaryFile() as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        try:
            eventually(lambda: _listens(port))
            yield Server(port, process.pid)
        finally:
            process.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def race(entries, block=BLOCK):
    """Ask each entry's requests once, in turns, so that a busy machine slows all of them alike.

    `entries` maps a name to a server and its requests: paths to GET, or pairs of a path and a body
    to POST. Returns each name's answers.
    """
    answers = {name: [] for name in entries}
    for first in range(0, max(len(requests) for _, requests in entries.values()), block):
        for name, (server, requests) in entries.items():
            for request in requests[first : first + block]:
                is_get = isinstance(request, str)
                answers[name].append(server.get(request) if is_get else server.post(*request))
    return answers


def percentiles_ms(answers, *percents):
    return np.percentile([answer.ms for answer in answers], percents)


def print_head(*names):
    print(f"\n| {' | '.join(names)} |\n|---|{'--:|' * (len(names) - 1)}")


def print_row(*cells):
    """Numbers get two decimals."""
    texts = (cell if isinstance(cell, str) else f"{cell:.2f}" for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)
