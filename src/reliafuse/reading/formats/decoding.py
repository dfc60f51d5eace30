"""Turn a file's bytes into text."""

import codecs
import re
from dataclasses import dataclass

from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined"}
_SAMPLE_BYTES = 65_536
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_FIRST_RARE_ROW = 0xD8  # GB2312 keeps its 3,755 commonest characters in the rows before this
_HAN = "\u3000-\u303f\u4e00-\u9fff\uff00-\uffef"


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str
    guessed: bool = False


def decode(content: bytes, place: str, stated: str | None = None, *, may_be_stated: bool = True) -> Decoded:
    """The text by its byte-order mark, else the stated encoding, else UTF-8, else a legacy code page."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    encoding = marked or (_known(stated, place) if stated else _unmarked_utf16(content))
    guessed = False
    if encoding is None:
        guessed = not _decodes(content, "utf-8")
        encoding = _legacy_encoding(content) if guessed else "utf-8"
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\0\x1a")
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        otherwise = ", or set `encoding` to the one it has" if may_be_stated else ""
        raise InputError(
            f"{place}, line {line}: the text is not valid {encoding}. Save the file as UTF-8{otherwise}."
        ) from None
    if "\0" in text or _BINARY.search(text, 0, _SAMPLE_BYTES):
        raise InputError(f"{place}: this is not a text file. Save it as UTF-8 text, such as CSV.")
    return Decoded(text, encoding, guessed)


def _known(encoding: str, place: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        "a".encode(name)  # refuses the codecs that are not for text, such as zlib
    except (LookupError, ValueError):
        name = "undefined"
    if name in _NOT_FOR_FILES:
        raise InputError(
            f"{place}: the encoding {quoted(encoding)} is not known. "
            "Set `encoding` to one such as utf-8, utf-16, windows-1252 or gb18030."
        )
    return name


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits and delimiters in UTF-16 leave a zero in every other byte."""
    sample = content[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 10 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy_encoding(content: bytes) -> str:
    # A table has too few words for a statistical detector, so the two common cases are told by their shape.
    start = re.search(rb"[\x80-\xff]", content)
    begin = content.rfind(b"\n", 0, start.start() if start else 0) + 1
    sample = content[begin : begin + _SAMPLE_BYTES]
    if _decodes(content, "gb18030") and _reads_as_chinese(sample.decode("gb18030", "ignore")):
        return "gb18030"
    if _is_mostly_utf8(sample):
        return "utf-8"  # which fails, and so names the line with the stray byte
    if not re.search(rb"[\x80-\xff]{4}", sample) and _decodes(content, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample[: sample.rfind(b"\n") + 1] or sample).best()
    return codecs.lookup(best.encoding).name if best else "cp1252"


def _is_mostly_utf8(sample: bytes) -> bool:
    foreign = re.sub(r"[\x00-\x7f]", "", sample.decode("utf-8", "replace"))
    return len(foreign) >= 2 * foreign.count("\ufffd")


def _reads_as_chinese(text: str) -> bool:
    """Cyrillic and accented Latin also decode as GB18030, but to rare characters, or to ones inside a word."""
    foreign = re.sub(r"[\x00-\x7f]", "", text)
    common = sum(lead < _FIRST_RARE_ROW for lead in foreign.encode("gb2312", "ignore")[::2])
    stands_apart = re.search(f"[{_HAN}]{{2}}|(?<![A-Za-z])[{_HAN}]|[A-Z][{_HAN}](?![A-Za-z])", text)
    return common >= 2 / 3 * len(foreign) and stands_apart is not None
