"""A throw-away PostgreSQL cluster with PostGIS, and PgBouncer before it, on free loopback ports."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import psycopg

from tests.support.processes import eventually

# PostgreSQL refuses to run as root.
_USER = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def find_programs():
    """The folder of a PostgreSQL server that has PostGIS, or None."""
    candidates = [shutil.which("pg_config"), *Path("/usr/lib/postgresql").glob("*/bin/pg_config")]
    for pg_config in filter(None, candidates):
        folders = subprocess.run([pg_config, "--bindir", "--sharedir"], capture_output=True)
        if folders.returncode == 0:
            programs, share = map(Path, folders.stdout.decode().splitlines())
            if (programs / "initdb").exists() and (share / "extension/postgis.control").exists():
                return programs
    return None


def find_pgbouncer():
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


class Cluster:
    def __init__(self, programs):
        self._programs, self.port, self._password = programs, free_port(), uuid4().hex
        self._folder = Path(tempfile.mkdtemp(prefix="rpss-postgres-"))

    def __enter__(self):
        (self._folder / "password").write_text(self._password)
        if _USER:
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, _USER)
        options = ["--no-sync", "--auth=scram-sha-256", "--pwfile=password", "--no-locale"]
        assert self._launch("initdb", "--username=rpss", "--encoding=UTF8", *options).wait() == 0
        self.start()
        self._execute("CREATE DATABASE with_postgis")
        self._execute("CREATE EXTENSION postgis", "with_postgis")
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        """As our own child and not through pg_ctl, so that what interrupts us ends it too."""
        address = ["-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        self._server = self._launch("postgres", *address, "-c", "log_min_messages=panic")
        eventually(self._answers, within_s=120)

    def stop(self):
        """Stop as a crash would, with no checkpoint."""
        self._server.send_signal(signal.SIGQUIT)
        self._server.wait()

    def new_database(self, template="with_postgis"):
        """The URL of an empty database. One from `template0` lacks the PostGIS extension."""
        name = f"test_{uuid4().hex}"
        self._execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self._url(name)

    @contextmanager
    def pooled(self, url):
        """Yield a database's URL through PgBouncer in transaction mode, with two sessions."""
        port = free_port()
        (self._folder / "users.txt").write_text(f'"rpss" "{self._password}"\n')
        (self._folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users.txt\n"
            "pool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n"
        )
        command = [find_pgbouncer(), "--quiet", "pgbouncer.ini"]
        with subprocess.Popen(command, cwd=self._folder, user=_USER) as pooler:
            try:
                eventually(lambda: _listens(port))
                yield url.replace(f":{self.port}/", f":{port}/")
            finally:
                pooler.kill()

    def _url(self, database):
        return f"postgresql://rpss:{self._password}@127.0.0.1:{self.port}/{database}"

    def _execute(self, statement, database="postgres"):
        with psycopg.connect(self._url(database), autocommit=True) as connection:
            connection.execute(statement)

    def _answers(self):
        assert self._server.poll() is None, "PostgreSQL did not start"
        try:
            self._execute("SELECT 1")
        except psycopg.OperationalError:
            return False
        return True

    def _launch(self, program, *arguments):
        command = [self._programs / program, "-D", "data", *arguments]
        return subprocess.Popen(command, cwd=self._folder, user=_USER, stdout=subprocess.DEVNULL)
