import logging

from app.errors import Unavailable
from app.service.live import background
from app.service.live.background import Chore, repeating
from tests.support.processes import eventually


def test_a_chore_outlasts_its_failures_and_logs_only_their_start_and_end(caplog, monkeypatch):
    monkeypatch.setattr(background, "RETRY_S", 0.001)
    monkeypatch.setattr(background.log, "handlers", [caplog.handler])
    monkeypatch.setattr(background.log, "propagate", False)
    caplog.set_level(logging.INFO, background.log.name)
    calls = []

    def work():
        calls.append(None)
        if len(calls) <= 3:
            raise Unavailable("It is down.")

    with repeating(Chore("Counting", work, 0.001), patience_s=5):
        eventually(lambda: len(calls) > 5)
    assert caplog.messages == ["Counting fails: It is down.", "Counting works again."]
