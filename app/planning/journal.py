"""The closures that a scan has finished, kept on disk so that it can resume."""

import hashlib
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from app.planning.closures import Baseline


class Journal:
    """One line of JSON for each result, under a fingerprint of everything that it depends on.

    With no file, results are only remembered.
    """

    def __init__(self, file: Path | None, baseline: Baseline) -> None:
        self._file = file
        self._rows: dict[str, dict[int, list[Any]]] = defaultdict(dict)
        if file is None:
            return
        heading = _fingerprint(baseline)
        lines = file.read_text(errors="replace").split("\n") if file.exists() else [""]
        if lines[0] != heading:
            file.write_text(heading + "\n")
            return
        for line in lines[1:]:
            try:
                stage, link, *rest = json.loads(line)
            except (ValueError, TypeError):  # cut short by the interruption: do it again
                continue
            self._rows[stage][link] = [link, *rest]
        if lines[-1]:
            self._append("\n")

    def rows(self, stage: str) -> dict[int, list[Any]]:
        """The results of a stage so far, by link."""
        return self._rows[stage]

    def add(self, stage: str, results: list[Any]) -> None:
        self._rows[stage].update((result.link, list(result)) for result in results)
        self._append("".join(json.dumps([stage, *result]) + "\n" for result in results))

    def _append(self, text: str) -> None:
        if self._file is not None:
            with self._file.open("a") as file:
                file.write(text)


def _fingerprint(baseline: Baseline) -> str:
    equilibrium = baseline.equilibrium
    digest = hashlib.sha256(repr(baseline.options.gap).encode())
    for arrays in (*equilibrium.problem, equilibrium.paths):
        for array in arrays:
            digest.update(array.tobytes())
    return json.dumps({"fingerprint": digest.hexdigest()})
