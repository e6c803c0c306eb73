"""Reading and writing files without losing anything, and keeping users' text as text."""

from __future__ import annotations

import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from cyclefront.model.errors import InputError, LimitError

FilePath = str | os.PathLike[str]

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def read_bytes(path: FilePath, limit: int) -> bytes:
    """The whole file, if it has at most `limit` bytes."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe reports no size, so the read itself is bounded too.
            chunks, taken = [], 0
            while max(size, taken) <= limit and (chunk := file.read(max(size, 1 << 20))):
                chunks.append(chunk)
                taken += len(chunk)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {os.fspath(path)}: {_cause(error)}") from None
    if max(size, taken) > limit:
        raise LimitError(f"{os.fspath(path)}: the file is over the limit of {limit >> 20:,} MiB")
    return b"".join(chunks)


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write text (as UTF-8) or bytes so that the file is always whole: the old one or the new."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {os.fspath(path)}: {_cause(error)}") from error


def check_writable(path: FilePath) -> None:
    """Raise `InputError` now, before long work, if `write_atomically` could not write there."""
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise ValueError("it is a folder")
        if _is_stream(path):
            return
        if not target.parent.is_dir():
            raise ValueError(f"the folder {Path(path).parent} does not exist")
        if target.exists() and not os.access(target, os.W_OK):
            raise ValueError("it is read-only")
        probe = _temporary_beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {os.fspath(path)}: {_cause(error)}") from None


def spreadsheet_text(text: str) -> str:
    """Text for a CSV cell that no spreadsheet runs as a formula.

    >>> spreadsheet_text("=1+1"), spreadsheet_text("Lathe")
    ("'=1+1", 'Lathe')
    """
    return f"'{text}" if _FORMULA.match(text) else text


def from_spreadsheet_text(text: str) -> str:
    """Undo `spreadsheet_text`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def printable(text: str) -> str:
    """Text with control codes spelled out, so that it cannot drive a terminal."""
    return _CONTROL.sub(lambda code: ascii(code[0])[1:-1], text)


def _is_stream(path: FilePath) -> bool:
    """Whether it is a device or a pipe, such as /dev/stdout, which a rename would destroy."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")


def _replace(target: Path, data: bytes) -> None:
    temporary = _temporary_beside(target)
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or "").lower() or str(error)
