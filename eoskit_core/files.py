"""Reading text as people really save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from ._errors import EoskitError, brief, suggest

__all__ = ["atomic_path", "read_text", "write_atomically"]

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str], *, limit: int = 64_000_000) -> str:
    """Read a file of at most `limit` bytes in UTF-8, UTF-16, UTF-32 or Windows' cp1252.

    Byte-order marks are dropped, and every line ends in "\\n".
    """
    path = _as_path(path)
    data = bytearray()
    try:
        with open(path, "rb") as stream:
            while len(data) <= limit and (block := stream.read(1 << 20)):
                data += block
    except FileNotFoundError:
        raise EoskitError(f"{path}: no such file{_nearest_file(path)}") from None
    except OSError as error:
        reason = "it is a folder" if os.path.isdir(path) else error.strerror
        raise EoskitError(f"{path}: cannot be read: {reason}") from None
    if len(data) > limit:
        raise EoskitError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB")
    try:
        text = _decode(data).rstrip("\x1a\0")
    except UnicodeDecodeError:
        raise EoskitError(f"{path}: the text is cut short or damaged; save it as UTF-8") from None
    if "\0" in text:
        raise EoskitError(f"{path}: not a text file; unpack it, or save it as plain text")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write text (as UTF-8) or bytes, so that an interruption leaves any old file as it was."""
    try:
        data = content.encode() if isinstance(content, str) else content
    except UnicodeEncodeError as error:
        raise EoskitError(f"{path}: cannot be written as UTF-8: {error.reason}") from None
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


@contextlib.contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path, with the same suffix, that replaces `path` if the block succeeds."""
    path = _as_path(path)
    try:
        if path.is_dir():
            raise EoskitError(f"{path}: cannot be written: it is a folder")
        if path.exists() and not path.is_file():
            yield path  # A pipe or a device must be written to, not replaced.
            return
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise EoskitError(f"{path}: cannot be written: there is no folder {path.parent}")
        if target.exists() and not os.access(target, os.W_OK):
            raise EoskitError(f"{path}: cannot be written: it is read-only")
        temporary = target.with_name(f".{os.urandom(6).hex()}-{target.name[-100:]}")
        try:
            yield temporary
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise EoskitError(f"{path}: cannot be written: {error.strerror or error}") from None


def _as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise EoskitError(f"{brief(path)} is not a file's path")
    return Path(os.path.expanduser(path))


def _nearest_file(path: Path) -> str:
    with contextlib.suppress(OSError):
        hint = suggest(path.name, os.listdir(path.parent)[:2000])
        return hint if hint.endswith("?") else ""
    return ""


def _decode(data: bytearray) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Without a mark, UTF-16 shows in the zero half of nearly every character.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and others.count(0) < 0.1 * len(others):
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Byte by byte, since a UTF-8 file may have had a line of cp1252 pasted into it.
        strays = bytes(range(128, 256)).decode("cp1252", errors="replace")
        return data.decode("utf-8", "surrogateescape").translate(dict(enumerate(strays, 0xDC80)))
