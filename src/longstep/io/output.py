"""Write a file completely or not at all, compressed as its name says."""

from __future__ import annotations

import bz2
import errno
import gzip
import lzma
import os
import secrets
import stat
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import islice
from typing import IO, Any

_COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),  # no name and no date: the same bytes every time
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb", preset=3),  # noqa: SIM115
}


def _compression(path: str) -> str:
    return next((ending for ending in _COMPRESSORS if path.lower().endswith(ending)), "")


def uncompressed_name(path: str) -> str:
    """In lower case, and without the extension of its compression."""
    return path.lower().removesuffix(_compression(path))


def format_of(path: str, extensions: Sequence[str]) -> str:
    """Which of these extensions the path has, before that of its compression."""
    stem = uncompressed_name(path)
    for extension in extensions:
        if stem.endswith(extension):
            return extension
    choices = " or ".join(extensions)
    raise ValueError(
        f"cannot tell the format of {path!r}: its name must end in {choices}, then .gz, .bz2 or .xz if wanted"
    )


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    """Let an error name the user's path, not our temporary file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), path) from None


def _existing_mode(path: str) -> int | None:
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    return mode


@contextmanager
def _draft(path: str) -> Iterator[IO[bytes]]:
    """A new file beside the path's true place. It is gone afterwards, unless it was renamed."""
    name = os.path.join(os.path.dirname(os.path.realpath(path)), f".longstep-{secrets.token_hex(8)}.tmp")
    try:
        with open(name, "xb") as file:
            yield file
    finally:
        with suppress(OSError):
            os.unlink(name)


def check_writable(path: str) -> None:
    """Raise the OSError that writing would, and leave no trace."""
    with _blaming(path):
        mode = _existing_mode(path)
        if mode is None or stat.S_ISREG(mode):
            with _draft(path):
                pass


@contextmanager
def _replacing(path: str) -> Iterator[IO[bytes]]:
    mode = _existing_mode(path)
    if mode is not None and not stat.S_ISREG(mode):  # a pipe or a device must stay what it is
        with open(path, "wb") as stream:
            yield stream
        return
    with _draft(path) as file:
        if mode is not None:
            os.chmod(file.name, stat.S_IMODE(mode))
        yield file
        file.flush()
        os.fsync(file.fileno())
        file.close()  # Windows renames no open file
        os.replace(file.name, os.path.realpath(path))


def write_text(path: str, pieces: Iterable[str]) -> None:
    """Write the pieces as UTF-8. Until all are written, the path keeps what it had."""
    remaining = iter(pieces)
    with _blaming(path), _replacing(path) as file, _COMPRESSORS.get(_compression(path), nullcontext)(file) as stream:
        while batch := list(islice(remaining, 4096)):
            stream.write("".join(batch).encode())
