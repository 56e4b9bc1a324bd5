"""Turns a text file's bytes into UTF-8 with plain line ends."""

import codecs
import re

from invcore._common.errors import InputError
from invcore._common.spelling import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_HEAD = 2**16


def decode(name: str, data: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text and, if the encoding is in doubt, a pattern for the characters not to trust."""
    doubtful = None
    declared = _marked(data) or encoding
    if declared or not data.isascii():
        try:
            text = data.decode(declared or "utf-8")
        except UnicodeError as error:
            if declared:
                line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                cause = f"the text is not {declared}. Say what it is with {option('encoding')}"
                raise InputError(f"{name}, row {line}: {cause}") from None
            text, doubtful = _decode_in_doubt(data)
        data = text.encode(errors="replace").replace(codecs.BOM_UTF8, b"")
    data = data.rstrip(b"\x00\x1a\r\n")
    head = data[:_HEAD]
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", head)) > max(4, len(head) // 50):
        raise InputError(f"{name} is not a text table, a Parquet file or a workbook")
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = re.sub(rb"\r+\n|\r", b"\n", data)
    return data, doubtful


def _decode_in_doubt(data: bytes) -> tuple[str, str]:
    """UTF-8 with a few stray bytes, or else a code page of which only the ASCII is sure."""
    text = data.decode(errors="replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) > 4 * stray:
        return text, "\ufffd"
    return data.decode("cp1252", errors="replace"), r"[^\x00-\x7f]"


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark shows in its zero bytes, since most of a table is ASCII.
    even, odd = data[:512:2], data[1:512:2]
    if 2 * odd.count(0) > len(odd) and 10 * even.count(0) < len(even):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 10 * odd.count(0) < len(odd):
        return "utf-16-be"
    return None
