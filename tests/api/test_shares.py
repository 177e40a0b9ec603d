"""Fair shares, with made-up work on a made-up clock, so that nothing here is timed."""

import asyncio
import time
from collections import defaultdict
from contextlib import asynccontextmanager
from threading import Event, local
from types import SimpleNamespace

import numpy as np
import orjson
import pytest
from anyio.to_thread import current_default_thread_limiter

from app import work
from app.api import app as application
from app.api.middleware import shares
from app.service.service import Service
from tests.conftest import settings_in

PATIENCE_S = 60  # only a failing test waits this long


class Call:
    """A request in hand, whose caller can hang up."""

    def __init__(self, app, url):
        path, _, query = url.partition("?")
        scope = {"type": "http", "method": "GET", "path": path, "headers": []}
        self.received, self._sent = asyncio.Queue(), asyncio.Queue()
        self.received.put_nowait({"type": "http.request"})
        scope["query_string"] = query.encode()
        self.task = asyncio.create_task(app(scope, self.received.get, self._sent.put))

    async def hang_up(self):
        self.received.put_nowait({"type": "http.disconnect"})
        assert await self.status() is None

    async def status(self):
        await asyncio.wait_for(self.task, PATIENCE_S)
        if self._sent.empty():
            return None
        start, body = self._sent.get_nowait(), self._sent.get_nowait()
        self.headers, self.json = dict(start["headers"]), orjson.loads(body["body"])
        return start["status"]


class Server:
    """Its work takes as long as the URL says, and then goes on until it is let go."""

    def __init__(self, folder):
        self.app = application.create_app(Service(settings_in(folder)))
        self.thread, self.late_s = local(), 0.0
        self.started, self.steps, self.let_go = [], 0, defaultdict(Event)
        self.app.get("/work/{name}")(self._work)
        self.app.get("/v1/admin/{name}")(self._work)
        self.app.get("/kernel")(self._kernel)
        self.app.get("/quick")(self._quick)

    def cpu_s(self):
        return getattr(self.thread, "cpu_s", 0.0)

    def _work(self, name: str, dear: bool = True, cpu_s: float = 0, steps: int = 1):
        work.take_turn() if dear else work.checkpoint()
        for _ in work.each(range(steps)):
            self.thread.cpu_s = self.cpu_s() + cpu_s
            self.steps += 1
        work.checkpoint()
        self.started.append(name)
        while not self.let_go[name].wait(0.002) and not self.let_go["all"].is_set():
            work.checkpoint()

    def _kernel(self):
        self.flag = np.zeros(1, bool)
        work.take_turn()
        with work.Halting(self.flag):
            self.started.append("kernel")
            while not (self.flag[0] or self.let_go["all"].wait(0.002)):
                pass
            work.checkpoint()

    async def _quick(self):
        return await shares.in_thread(lambda: work.checkpoint() or "done")

    def queues(self):
        layer = self.app.middleware_stack
        while not isinstance(layer, shares.Shares):
            layer = layer.app
        return len(layer.dear.jobs), len(layer.long.jobs)

    async def in_hand(self, url, queues):
        """Ask, and wait until the queues are this long."""
        call = Call(self.app, url)
        await until(lambda: self.queues() == queues)
        return call


async def until(condition):
    async with asyncio.timeout(PATIENCE_S):
        await asyncio.sleep(0)
        while not condition():
            await asyncio.sleep(0.002)


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def serving(tmp_path, monkeypatch):
    monkeypatch.setattr(application, "ROUTERS", [])
    monkeypatch.setattr(shares, "DEAR_WAIT_S", PATIENCE_S)

    @asynccontextmanager
    async def serve(**constants):
        for name, value in constants.items():
            monkeypatch.setattr(shares, name, value)
        server = Server(tmp_path)
        clocks = SimpleNamespace(
            thread_time=server.cpu_s, monotonic=lambda: time.monotonic() + server.late_s
        )
        monkeypatch.setattr(shares, "time", clocks)
        limiter = current_default_thread_limiter()
        limiter.total_tokens = 2
        try:
            yield server
            await until(lambda: server.queues() == (0, 0) and limiter.total_tokens == 2)
        finally:
            server.let_go["all"].set()

    return serve


pytestmark = pytest.mark.anyio


async def test_dear_requests_take_turns_and_leave_the_threads_to_quick_ones(serving):
    async with serving() as server:
        calls = [await server.in_hand(f"/work/{at}", (at + 1, 0)) for at in range(8)]
        assert await Call(server.app, "/quick").status() == 200
        for at, call in enumerate(calls):
            await until(lambda: server.started)
            assert server.started.pop() == str(at) and not server.started
            server.let_go[str(at)].set()
            assert await call.status() == 200


async def test_work_stops_when_its_caller_hangs_up_whether_it_runs_or_waits(serving):
    async with serving() as server:
        first, second, third = [await server.in_hand(f"/work/{at}", (at, 0)) for at in (1, 2, 3)]
        await second.hang_up()
        await first.hang_up()
        await until(lambda: "3" in server.started)
        await third.hang_up()
        assert "2" not in server.started


async def test_work_stops_if_its_caller_left_before_it_began(serving):
    async with serving() as server:
        call = Call(server.app, "/work/a")
        call.received.get_nowait()
        await call.hang_up()


async def test_a_hang_up_halts_a_kernel_and_leaves_its_flag_clear(serving):
    async with serving() as server:
        call = Call(server.app, "/kernel")
        await until(lambda: server.started)
        await call.hang_up()
        assert not server.flag[0]


@pytest.mark.parametrize(("cpu_s", "queues"), [(0.3, (1, 0)), (2, (0, 1))])
async def test_work_that_did_not_say_it_was_dear_is_found_out(serving, cpu_s, queues):
    async with serving() as server:
        await (await server.in_hand(f"/work/a?dear=false&cpu_s={cpu_s}", queues)).hang_up()


async def test_long_work_holds_up_neither_dear_work_nor_feeds(serving):
    async with serving() as server:
        long = await server.in_hand("/work/long?cpu_s=2", (0, 1))
        server.let_go["brief"].set()
        assert await Call(server.app, "/work/brief").status() == 200
        assert await Call(server.app, "/v1/admin/brief?cpu_s=100").status() == 200
        await long.hang_up()


@pytest.mark.parametrize(
    ("constants", "url", "queues"),
    [
        ({"DEAR_PLACES": 1}, "/work/a", (1, 0)),
        ({"DEAR_WAIT_S": 0.01}, "/work/a", (1, 0)),
        ({"LONG_PLACES": 1}, "/work/a?cpu_s=2", (0, 1)),
    ],
)
async def test_what_cannot_be_served_soon_gets_503(serving, constants, url, queues):
    async with serving(**constants) as server:
        first, refused = await server.in_hand(url, queues), Call(server.app, url)
        assert await refused.status() == 503 and refused.headers[b"retry-after"] == b"1"
        await first.hang_up()


def test_a_queue_has_no_room_behind_work_that_is_known_to_outlast_the_wait():
    ahead = [SimpleNamespace(work_left_s=8.0)]
    assert shares.Queue(4, 15.0, ahead).has_room()
    assert not shares.Queue(4, 15.0, ahead * 2).has_room()


async def test_a_pace_that_cannot_meet_the_deadline_gets_422_early(serving):
    async with serving() as server:
        server.let_go["a"].set()
        hopeless = Call(server.app, "/work/a?cpu_s=0.25&steps=1000")
        assert await hopeless.status() == 422 and "deadline of 60 s" in hopeless.json["detail"]
        assert server.steps == 5
        assert await Call(server.app, "/work/a?cpu_s=0.25&steps=200").status() == 200


@pytest.mark.parametrize(("cpu_s", "status"), [(50, 422), (5, 503)])
async def test_at_the_deadline_the_status_says_whether_to_try_again(serving, cpu_s, status):
    async with serving() as server:
        call = await server.in_hand(f"/work/a?cpu_s={cpu_s}", (0, 1))
        server.late_s = 61
        assert await call.status() == status
