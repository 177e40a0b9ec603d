"""From a path or bytes to the bytes inside, within a size limit."""

import gzip
import io
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from app.errors import InvalidInput, TooLarge

GZIP = b"\x1f\x8b"
BLOCK_BYTES = 1 << 22


def files_in(paths: Sequence[Path]) -> list[Path]:
    """Each file once. A folder stands for the files in it."""
    files = []
    for path in paths:
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else [path]
        files += [each for each in inside if not each.is_dir()]
    return list(dict.fromkeys(files))


@contextmanager
def opened(source: Path | bytes, name: str) -> Iterator[BinaryIO]:
    """The content as a stream, decompressed if it is gzipped."""
    try:
        stream: BinaryIO = io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")
    except OSError as error:
        raise InvalidInput(f"Cannot read {source!s}: {error.strerror}.") from None
    with stream:
        if not stream.seekable():  # a pipe
            stream = io.BytesIO(stream.read())
        gzipped = stream.read(2) == GZIP
        stream.seek(0)
        try:
            yield cast(BinaryIO, gzip.GzipFile(fileobj=stream)) if gzipped else stream
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InvalidInput(f"{name} is a damaged or cut-off gzip file.") from None


def unpack(source: Path | bytes, name: str, max_bytes: int) -> bytes:
    """The whole content. Reading stops as soon as it passes `max_bytes`."""
    content = io.BytesIO()
    with opened(source, name) as stream:
        while block := stream.read(BLOCK_BYTES):
            content.write(block)
            check_size(content.tell(), name, max_bytes)
    return content.getvalue()


def check_size(size: int, name: str, max_bytes: int) -> None:
    if size > max_bytes:
        raise TooLarge(f"{name} holds more than {max_bytes:,} bytes once decompressed; split it.")
