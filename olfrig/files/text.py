"""Text files, in whatever encoding Notepad or Excel saved them."""

import codecs
import re
from pathlib import Path

from olfrig.model.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc2\xc3\xce][\xa0-\xbf]")  # µ, ñ and the like; as cp1252 it would read "Âµ"


def detect_encoding(content: bytes) -> str:
    """Name the encoding of a file from its content, or from the start of it."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path, limit_bytes: int = 4_000_000) -> str:
    """Return a small text file with "\\n" line ends."""
    try:
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its name and your access."
        ) from None
    if len(content) > limit_bytes:
        raise InputError(f"{path} is over {limit_bytes / 1e6:g} MB, too large here. Is it the right file?")
    encoding = detect_encoding(content)
    if encoding == "cp1252" and _UTF8_LETTER.search(content):
        line = content.decode("utf-8", "replace").partition("\ufffd")[0].count("\n") + 1
        raise InputError(f"{path} is UTF-8 but for a character on line {line}. Type that line again.")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(f"{path} is not plain text. Check that it is the right file, and save it as UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
