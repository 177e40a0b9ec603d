"""A vendor's download, such as NPMRDS's: a folder or a zip of readings, segments and notes."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import NamedTuple

from app.errors import InvalidInput, TooLarge
from app.readers import segments
from app.readers.history import rows
from app.readers.report import Report
from app.readers.tables import TableOptions, sniff
from app.readers.tables.unpacking import files_in

_NOTES = (".txt", ".pdf", ".md", ".htm", ".html")
_SHAPES = (".geojson",)


class Download(NamedTuple):
    segments: list[Path]
    readings: list[Path]


@contextmanager
def unpacked(paths: Sequence[Path], options: TableOptions, report: Report) -> Iterator[Download]:
    """The files among some paths and in their folders and zips. They last until the block ends."""
    with TemporaryDirectory() as folder:
        found = Download([], [])
        for number, path in enumerate(files_in(paths)):
            for file in _extract(path, Path(folder, str(number))) if _is_zip(path) else [path]:
                (found.segments if _has_places(file, options) else found.readings).append(file)
        notes = [file for file in found.readings if _is_note(file, options)]
        if len(notes) < len(found.readings):
            for note in notes:
                report.skip("files that hold no readings", note.name)
                found.readings.remove(note)
        yield found


def _is_zip(path: Path) -> bool:
    """A workbook is a zip too, but not this kind."""
    if not path.is_file() or not zipfile.is_zipfile(path):
        return path.is_file() and path.suffix.lower() == ".zip"
    with _archive(path) as archive:
        return not any(name.startswith("xl/") for name in archive.namelist())


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError, OSError) as error:
        raise InvalidInput(f"{path.name} cannot be unzipped: {error}.") from None


def _extract(path: Path, folder: Path) -> list[Path]:
    """Each member goes by its last name alone, so none can be written outside the folder."""
    folder.mkdir()
    files = []
    with _archive(path) as archive:
        if sum(each.file_size for each in archive.infolist()) > shutil.disk_usage(folder).free:
            raise TooLarge(f"{path.name} holds more than {folder.parent.parent} has room for.")
        for number, member in enumerate(archive.infolist()):
            name = PurePosixPath(member.filename.replace("\\", "/").replace(":", "/")).name
            if name and not name.startswith(".") and not member.is_dir():
                files.append(folder / str(number) / name)
                files[-1].parent.mkdir()
                with archive.open(member) as source, files[-1].open("wb") as copy:
                    shutil.copyfileobj(source, copy)
    return files


def _has_places(path: Path, options: TableOptions) -> bool:
    """Whether it is a file of segments, and of no readings."""
    if not path.is_file() or path.suffix.lower() in _SHAPES:
        return path.is_file()
    columns = {**segments.COLUMNS, "time": rows.COLUMNS["time"]}
    try:
        found = sniff(path, columns, options).position.keys()
    except InvalidInput:
        return False
    return "segment_id" in found and "time" not in found and bool(found & {"geometry", "start_lat"})


def _is_note(path: Path, options: TableOptions) -> bool:
    if not path.is_file() or path.suffix.lower() not in _NOTES:
        return False
    try:
        found = sniff(path, rows.COLUMNS, options).position
    except InvalidInput:
        return True
    return not any(column in found for column in rows.IDS)
