"""From a file's bytes to its text, whichever way it was saved."""

from __future__ import annotations

import codecs
from typing import NamedTuple

from cyclefront.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Decoded(NamedTuple):
    """Text with plain newlines. `guessed` names the code page if the bytes did not settle it."""

    text: str
    guessed: str | None = None


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    guessed = None
    chosen = encoding or _marked(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown text encoding {encoding!r}") from None
    except ValueError:
        if chosen:
            raise InputError(f"the file is not valid {chosen} text") from None
        guessed, text = _code_page(data)
    if "\0" in text.rstrip("\0"):
        raise InputError("this is a binary file, not text or an xlsx workbook")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), guessed)


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every digit and separator.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(min(len(data), 4096) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes) -> tuple[str, str]:
    try:
        return "cp1252", data.decode("cp1252")
    except UnicodeDecodeError:
        return "latin-1", data.decode("latin-1")
