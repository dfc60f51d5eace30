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
# The double-byte code pages read each other's bytes, but only the right one makes such words of them.
_TELLING_WORDS = {
    "gb18030": "时间|小时|分钟|故障|维修|失效|寿命|来源|状态|设备|现场",
    "cp949": "시간|고장|수리|정비|수명|상태|설비|장비|현장|출처|번호|작업|시험|교체|부품",
    "cp932": "時間|故障|修理|寿命|状態|設備|現場|番号|作業|試験|交換|部品",
    "cp950": "時間|小時|分鐘|故障|維修|失效|壽命|來源|狀態|設備|現場",
    "cp1251": "(?i)врем[яе]|отказ|ремонт|наработк|источник",
}
# About a tenth of the syllables of KS X 1001, and most of any Korean text.
_COMMON_HANGUL = frozenset(
    "가각간감강개거검결경계고공과관교구국규그근금기김나남내너년누는능니다단당대더데도동되된드들등라래량러레력로록료류"
    "르를름리링마만말매메면명모목무문물미민바박반발방배밸번베벨변보복본부분브비사산상새생서석선설성세센소속손수순스"
    "습시식신실심아안압야양어업없에여연열영예오온와완외요용우운울원월위유윤으은을음의이인일임입있자작장재저적전점접"
    "정제조종주준중지진차창철체초최축출치카컨케코크타탈터텐토통트특파판펌평포품프플필하학한함합항해행험현형호화확환회후"
)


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
    # A table has too few words for a statistical detector, so the common cases are told by their shape.
    start = re.search(rb"[\x80-\xff]", content)
    begin = content.rfind(b"\n", 0, start.start() if start else 0) + 1
    sample = content[begin : begin + _SAMPLE_BYTES]
    if (telling := _by_its_words(content, sample)) is not None:
        return telling
    if _decodes(content, "gb18030") and _reads_as_chinese(sample.decode("gb18030", "ignore")):
        return "gb18030"
    if _is_mostly_utf8(sample):
        return "utf-8"  # which fails, and so names the line with the stray byte
    if not re.search(rb"[\x80-\xff]{4}", sample) and _decodes(content, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample[: sample.rfind(b"\n") + 1] or sample).best()
    name = codecs.lookup(best.encoding).name if best else "cp1252"
    # The two differ mostly in their capitals, which the Mac's keeps in these bytes.
    return "cp1251" if name == "mac-cyrillic" and not re.search(rb"[\x80-\x9f]", sample) else name


def _by_its_words(content: bytes, sample: bytes) -> str | None:
    texts = {encoding: sample.decode(encoding, "ignore") for encoding in _TELLING_WORDS if _decodes(content, encoding)}
    if telling := [encoding for encoding, text in texts.items() if re.search(_TELLING_WORDS[encoding], text)]:
        return telling[0]
    korean = re.sub(r"[\x00-\x7f]", "", texts.get("cp949", ""))
    if len(korean) > 3 and sum(mark in _COMMON_HANGUL for mark in korean) >= 0.7 * len(korean):
        return "cp949"
    # Chinese reads as Hangul too, but only about three characters in five do, and it has no spaces.
    is_spaced = re.search("[가-힣]{2} [가-힣]{2}", texts.get("cp949", "")) is not None
    if (
        re.fullmatch("[가-힣]+", korean)
        and len(set(korean)) >= (4 if is_spaced else 12)
        and _decodes(content, "euc_kr")
    ):
        return "cp949"
    return "cp932" if re.search("[ぁ-ヶー]{3}", texts.get("cp932", "")) else None


def _is_mostly_utf8(sample: bytes) -> bool:
    foreign = re.sub(r"[\x00-\x7f]", "", sample.decode("utf-8", "replace"))
    return len(foreign) >= 2 * foreign.count("\ufffd")


def _reads_as_chinese(text: str) -> bool:
    """Cyrillic and accented Latin also decode as GB18030, but to rare characters, or to ones inside a word."""
    foreign = re.sub(r"[\x00-\x7f]", "", text)
    common = sum(lead < _FIRST_RARE_ROW for lead in foreign.encode("gb2312", "ignore")[::2])
    stands_apart = re.search(f"[{_HAN}]{{2}}|(?<![A-Za-z])[{_HAN}]|[A-Z][{_HAN}](?![A-Za-z])", text)
    return common >= 2 / 3 * len(foreign) and stands_apart is not None
