"""The server's worker processes and connections."""

import socket
import sys
from contextlib import ExitStack, suppress
from http.client import parse_headers

import httpx
import psutil
import pytest

from tests.support.processes import environment, eventually, rpss, serving


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, workers share one socket")
def test_connections_are_dealt_among_workers_and_none_is_left_to_a_dead_one(service):
    env = environment(service.settings, RPSS_LOG_LEVEL="warning")
    with serving(env, "--workers", 2) as server, ExitStack() as stack:
        port, parent = int(server.url.rpartition(":")[2]), psutil.Process(server.pid)

        def holders(status):
            found = []
            for process in (parent, *parent.children()):
                with suppress(psutil.Error):
                    held = process.net_connections()
                    if any(each.laddr.port == port and each.status == status for each in held):
                        found.append(process)
            return found

        assert httpx.get(f"{server.url}/readyz", timeout=120).status_code == 200
        eventually(lambda: len(holders("LISTEN")) == 2 and parent not in holders("LISTEN"), 120)
        for _ in range(30):
            stack.enter_context(socket.create_connection(("127.0.0.1", port)))
        eventually(lambda: len(holders("ESTABLISHED")) == 2)
        assert "Cannot listen" in rpss(service.settings, "serve", "--port", port, timeout=60).stderr

        holders("LISTEN")[0].kill()
        eventually(lambda: len(holders("LISTEN")) == 1)
        with httpx.Client(headers={"Connection": "close"}) as client:
            assert {client.get(f"{server.url}/readyz").status_code for _ in range(20)} == {200}
        eventually(lambda: len(holders("LISTEN")) == 2, 120)  # its successor


@pytest.mark.parametrize("last", ["close", "keep-alive"])
def test_heads_with_and_without_a_body_come_whole_and_in_order(server, last):
    requests = [
        ("GET", "keep-alive"),
        ("HEAD", "keep-alive"),
        ("GET", "keep-alive"),
        ("HEAD", last),
    ]
    address = "127.0.0.1", int(server.rpartition(":")[2])
    with socket.create_connection(address, timeout=20) as link, link.makefile("rb") as answers:
        for method, connection in requests:
            head = f"{method} /healthz HTTP/1.1\r\nHost: x\r\nConnection: {connection}"
            link.sendall(f"{head}\r\n\r\n".encode())
        for method, _ in requests:
            assert answers.readline() == b"HTTP/1.1 200 OK\r\n"
            size = int(parse_headers(answers)["content-length"])
            assert method == "HEAD" or answers.read(size).endswith(b"}")
