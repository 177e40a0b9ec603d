import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect, text

from app.errors import DatabaseUnavailable, InvalidInput
from app.store import tables
from app.store.database import Store
from app.store.versions import load_versions, next_traffic_version
from tests.support.postgres import free_port
from tests.support.processes import ROOT, environment


def traffic_version(store):
    with store.reading() as db:
        return load_versions(db).traffic


def test_the_migrations_make_the_declared_tables(empty_service):
    with empty_service.store.reading() as db:
        postgis = db.dialect.name == "postgresql"

        def is_ours(item, name, kind, *_):
            return name != "spatial_ref_sys" and (postgis or not str(name).endswith("_geom"))

        context = MigrationContext.configure(db, opts={"include_object": is_ours})
        assert compare_metadata(context, tables.metadata) == []
        for name, table in tables.metadata.tables.items():
            stored = inspect(db).get_pk_constraint(name)["constrained_columns"]
            assert stored == table.primary_key.columns.keys()


def test_a_failed_write_leaves_nothing(empty_service):
    with pytest.raises(ZeroDivisionError), empty_service.store.writing() as db:
        next_traffic_version(db) / 0
    assert traffic_version(empty_service.store) == 0


def test_a_read_sees_one_state_and_holds_up_no_writer(empty_service):
    store = empty_service.store
    with store.reading() as reader:
        before = load_versions(reader)
        with store.writing() as writer:
            next_traffic_version(writer)
        assert load_versions(reader) == before
    assert traffic_version(store) == 1


def test_writers_take_turns(empty_service):
    def read_then_write(_):
        with empty_service.store.writing() as db:
            db.execute(tables.meta.update().values(traffic_version=load_versions(db).traffic + 1))

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(read_then_write, range(40)))
    assert traffic_version(empty_service.store) == 40


def test_processes_may_make_first_use_at_once(empty_service):
    script = """
import os, sys, alembic.command
from app.store.database import Store
from app.store.versions import load_versions
store = Store(os.environ["RPSS_DATABASE_URL"])
print(flush=True)
sys.stdin.read()
with store.reading() as db:
    print(load_versions(db).database_id)
"""
    options = {"env": environment(empty_service.settings), "cwd": ROOT, "text": True}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    racers = [subprocess.Popen([sys.executable, "-c", script], **options, **pipes) for _ in "abc"]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.close()
    assert [racer.wait() for racer in racers] == [0, 0, 0]
    assert len({racer.stdout.read() for racer in racers}) == 1


def test_a_database_of_a_newer_release_is_refused(empty_service):
    with empty_service.store.writing() as db:
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InvalidInput, match=r"9999.*newer release"):
        traffic_version(Store(empty_service.settings.database_url))


def test_sqlite_commits_are_durable(tmp_path):
    with Store(f"sqlite:///{tmp_path}/new folder/rpss.db").reading() as db:
        assert db.scalar(text("PRAGMA journal_mode")) == "wal"
        assert db.scalar(text("PRAGMA synchronous")) == 2


def test_postgis_is_switched_on_at_first_use(cluster):
    url = cluster.new_database("template0").replace("postgresql:", "postgres:")
    assert traffic_version(Store(url)) == 0


@pytest.mark.parametrize(
    "url", ["rpss.db", "mysql://me:hush@localhost/x", "sqlite://", "a://b:hush"]
)
def test_an_unusable_url_is_explained(url):
    with pytest.raises(InvalidInput, match="must look like") as refusal:
        Store(url)
    assert "hush" not in str(refusal.value)


def test_a_server_that_is_down_is_named_without_its_password():
    with pytest.raises(DatabaseUnavailable, match=r"127\.0\.0\.1.*refused") as failure:
        traffic_version(Store(f"postgresql://me:hush@127.0.0.1:{free_port()}/rpss"))
    assert "hush" not in str(failure.value)


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    (path := tmp_path / "notes.txt").write_text("Dear diary" * 100)
    with pytest.raises(DatabaseUnavailable, match=r"notes\.txt: file is not a database"):
        traffic_version(Store(f"sqlite:///{path}"))
    assert path.read_text() == "Dear diary" * 100
