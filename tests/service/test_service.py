import pytest

from app.service.service import Service
from app.service.state import loading
from tests.support.streets import import_streets, known_means, level_fit


def test_a_refresh_loads_only_what_another_process_changed(empty_service, tmp_path):
    with Service(empty_service.settings.model_copy(update={"cache_dir": tmp_path / "b"})) as other:
        assert not other.refresh() and not other.ready
        import_streets(empty_service, tmp_path)
        assert other.refresh() and not other.refresh()
        before = other.snapshot

        empty_service.save_fit(level_fit([0], 100), None, None, None)
        assert other.refresh()
        after = other.snapshot
    assert (known_means(before), known_means(after)) == ({}, {"1": 100})
    assert after.roads is before.roads and after.places is before.places
    assert after.traffic_version > before.traffic_version


def test_an_import_leaves_the_cache_built(service, monkeypatch):
    for builder in ("load_network", "build_model", "load_places", "load_areas"):
        monkeypatch.setattr(loading, builder, lambda *_: pytest.fail("built again"))
    assert service.snapshot.info.source == "synthetic"


def test_copies_of_a_database_never_take_each_others_arrays(service, tmp_path):
    url = f"sqlite:///{tmp_path}/copy.db"
    with service.store.engine.connect() as db:
        db.exec_driver_sql("VACUUM INTO ?", (f"{tmp_path}/copy.db",))
    with Service(service.settings.model_copy(update={"database_url": url})) as copy:
        import_streets(service, tmp_path, ids="12")
        import_streets(copy, tmp_path, ids="123")
        assert list(copy.snapshot.roads.links.id) == ["1", "2", "3"]
