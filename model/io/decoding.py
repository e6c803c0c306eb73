"""From a file's bytes to its text, whichever way it was saved."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from cyclefront.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD = re.compile(rb"[A-Za-z\x80-\xff][@-~\x80-\xff]*")
_SIGNS = " -~\xa0°µ²€–—‘’“”„«»×"
_STRAY = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]")
_UNASSIGNED = {0xDC00 + byte: byte for byte in range(128, 256)}

# General detectors need far more text than the few names in a table, so we ask a narrower
# question: under which page do all the letters belong to one language?
_LATIN_PAGES = [
    (page, f"(?i)[{_SIGNS}{letters}]*")
    for page, letters in (
        ("cp1252", "äöüßéø"),
        ("cp1252", "àâçéèêëîïôùûüœø"),
        ("cp1252", "áéíóúñüçãõâêôàºªø"),
        ("cp1252", "àèéìòù"),
        ("cp1252", "åæøäöé"),
        ("cp1250", "ąćęłńóśźż"),
        ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),
        ("cp1250", "áéíóöőúüű"),
        ("cp1250", "čćđšž"),
        ("cp1254", "çğıİöşü"),
        ("cp1250", "ăâîşţ"),
    )
]
_OTHER_PAGES = [
    ("cp1251", f"(?:[{_SIGNS}№]|\\b(?:[А-ЯЁІЇЄ]?[а-яёіїє]++|[А-ЯЁІЇЄ]++)(?![^\\W\\d]))*+"),
    ("cp932", "[ -~\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]*"),
    ("gb2312", "[ -~\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]*"),
]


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
    """The code page under which the words make sense. Only names can depend on it."""
    mixed = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(mixed, 0, 1 << 20))
    if len(_BEYOND_ASCII.findall(mixed, 0, 1 << 20)) > 3 * strays:
        return "UTF-8 mixed with cp1252", _STRAY.sub(_as_cp1252, mixed)
    words = b" ".join(word for word in set(_WORD.findall(data[: 1 << 20])) if not word.isascii())
    latin = sum(byte < 128 for byte in words.replace(b" ", b"")) > len(words) / 3
    for page, pattern in _LATIN_PAGES + _OTHER_PAGES if latin else _OTHER_PAGES + _LATIN_PAGES:
        with suppress(UnicodeDecodeError):
            if re.fullmatch(pattern, words.decode(page)):
                return page, data.decode(page)
    return "cp1252", data.decode("cp1252", "surrogateescape").translate(_UNASSIGNED)


def _as_cp1252(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")
