"""The encoding of a text file.

A series file has only a few words outside ASCII. That is too few for the statistical detectors, which then misread
Western names as well. So a file that is not Unicode stays Windows-1252 unless it reads clearly better in another way.
"""

import codecs
import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

WESTERN = "cp1252"
SAMPLE_BYTES = 200_000
"""The beginning of a file that is searched for words outside ASCII."""


@dataclass(frozen=True)
class EastAsianEncoding:
    name: str
    codec: str
    common_codes: tuple[tuple[int, int], ...]
    """The ranges that its standard gives to punctuation and to the characters of everyday use."""
    familiar: str
    """Characters that are frequent in words for energy, time and places. They decide between equal readings."""

    def is_common(self, character: str) -> bool:
        code = character.encode(self.codec)
        # Shift-JIS and Big5 use low second bytes; the others keep those for their rare characters.
        is_extension = self.codec not in ("cp932", "cp950") and code[-1] < 0xA1
        return not is_extension and any(low <= int.from_bytes(code) <= high for low, high in self.common_codes)


_JAPANESE = (
    "電力熱需要給供発量価格単位時刻間日付年月分実績予測太陽光風水火原子蓄池気温度負荷燃料石炭油天然都市冷暖房湯"
    "工場所系統入出東西南北中京大阪海道九州四国関部陸沖縄本名古屋横浜円万"
    + "".join(map(chr, range(ord("ぁ"), ord("ヶ"))))
)
EAST_ASIAN = (
    EastAsianEncoding("Shift-JIS", "cp932", ((0x8140, 0x8396), (0x8740, 0x9872)), _JAPANESE),
    EastAsianEncoding(
        "EUC-KR",
        "cp949",
        ((0xA1A1, 0xA3FE), (0xA7A1, 0xA7EF), (0xB0A1, 0xC8FE)),
        "전력열수요공급발량가격단위시각간일자날짜년월분실적예측태양광풍화원배터리기온도부하연료석탄유천스냉난방"
        "장소계통입출동서남북중울산인대구주제경강저지역보거래에너비용설펌프",
    ),
    EastAsianEncoding(
        "GBK",
        "gb18030",
        ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)),
        "电力热需求供发量价格单位时刻间日期年月分实际预测太阳能光伏风水火核储池气温度负荷燃料煤炭油天然冷暖锅炉"
        "工厂站网入出东西南北中京上海广州深圳华山江河省市区元万功率机组节点用泵",
    ),
    EastAsianEncoding(
        "Big5",
        "cp950",
        ((0xA140, 0xA343), (0xA440, 0xC67E)),
        "電力熱需求供發量價格單位時刻間日期年月分實際預測太陽能光風水火核儲池氣溫度負載荷燃料煤炭油天然冷暖鍋爐"
        "工廠站網入出東西南北中台臺高雄新竹桃園香港市區部元萬功率機組節點用",
    ),
    EastAsianEncoding("EUC-JP", "euc_jp", ((0xA1A1, 0xA5F6), (0xB0A1, 0xCFD3)), _JAPANESE),
)
_CODECS_FOUND_BY_NAME = (WESTERN, *(one.codec for one in EAST_ASIAN), "cp1250", "cp1251", "cp1253", "cp1254", "cp874")

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ACCENTED = "À-ÖØ-öø-ÿŠšŽžŒœŸ"
_ODD_IN_WESTERN_TEXT = re.compile(
    "|".join(
        [
            # Signs that nobody types, and bytes without a meaning.
            "[\ufffd\u0192\u2020\u2021\u02c6\u02dc\u2039\u203a\u201a\xa4\xa6\xa8\xac\xad\xaf\xb6\xb8]",
            # A closing quote, a dash or another sign as the first letter of a word.
            "(?<![A-Za-z0-9])[\u2019\u201d\u2013\u2014\u2022\u2026\u2030\u2122\xa2-\xa5\xa9\xaa\xae\xb1-\xb4\xb9-\xbe]"
            "(?=[@-z])",
            # A sign right after another character outside ASCII, or right before an accented letter.
            f"(?<=[^\0-\x7f\xa0])[^\0-\x7f\xa0{_ACCENTED}\u2019\u201d\xbb]",
            f"[^\0-\x7f\xa0{_ACCENTED}\u2019\u201c\u201e\xab\xbf\xa1](?=[{_ACCENTED}])",
            # Two accented letters that have no plain letter beside them.
            f"(?<![A-Za-z])[{_ACCENTED}](?=[^\0-\x7f](?![A-Za-z]))",
        ]
    )
)
_INSIDE_A_LATIN_WORD = re.compile(r"(?<=[a-z])[^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f](?=[a-z])")


class Decoded(NamedTuple):
    text: str
    doubt: str = ""
    """Why the names in it may be garbled."""


class _Reading(NamedTuple):
    """How well some bytes read in one encoding. A better reading sorts first."""

    odd_characters: int
    unfamiliar_share: float
    rank: int
    name: str
    codec: str


def decode(content: bytes, expected_names: Collection[str] = (), neighbours: bytes = b"") -> Decoded:
    """Return the text of a file, with plain line ends.

    `expected_names` are names that the file should hold. `neighbours` is the `legacy_words` of the files that were
    saved together with it, which decide between readings that are equally good.
    """
    try:
        text, doubt = content.decode(_unicode_codec(content)), ""
    except UnicodeDecodeError:
        codec, doubt = _codec_holding(expected_names, content), ""
        if codec is None:
            codec, doubt = _likeliest_codec(_lines_outside_ascii(content), neighbours)
        text = content.decode(codec, errors="replace")
    # Some portals write the mark twice, and DOS ended a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return Decoded(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), doubt)


def legacy_words(content: bytes) -> bytes:
    """Return the first lines that are not ASCII, or nothing if the file is Unicode."""
    try:
        codecs.getincrementaldecoder(_unicode_codec(content))().decode(content[:SAMPLE_BYTES])
    except UnicodeError:
        return _lines_outside_ascii(content[:SAMPLE_BYTES])
    return b""


def _unicode_codec(content: bytes) -> str:
    """Go by the byte-order mark. Without one, a file with many zero bytes is UTF-16."""
    for mark, codec in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return codec
    head = content[:400]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def _lines_outside_ascii(content: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 100, 0) if first else 0
    lines = content[start : start + SAMPLE_BYTES].splitlines()
    if len(lines) > 1 and len(content) > start + SAMPLE_BYTES:
        lines.pop()  # It may end in the middle of a character.
    return b"\n".join(line for line in lines if not line.isascii()) + b"\n"


def _codec_holding(names: Collection[str], content: bytes) -> str | None:
    """Return the first codec in which the file's beginning holds one of the names that are not ASCII."""
    telling = [unicodedata.normalize("NFKC", name).casefold() for name in names if not name.isascii()]
    sample = _lines_outside_ascii(content) if telling else b""
    for codec in _CODECS_FOUND_BY_NAME:
        text = unicodedata.normalize("NFKC", sample.decode(codec, errors="replace")).casefold()
        if any(name in text for name in telling):
            return codec
    return None


def _likeliest_codec(sample: bytes, neighbours: bytes) -> tuple[str, str]:
    """Return the codec, and a doubt if there is one."""
    readings = _readings(sample)
    possible = {one.codec for one in _readings(sample, is_part=True)}
    shared = _readings(neighbours)
    is_shared = shared[0].codec in possible - {WESTERN}
    chosen, *rivals = shared if is_shared else readings
    advice = "if names look garbled, save the file as UTF-8"
    if chosen.codec == WESTERN:
        is_garbled = readings[0].odd_characters > max(2, sum(byte > 127 for byte in sample) / 2)
        return WESTERN, f"its encoding is unknown, and it is read as {chosen.name}; {advice}" if is_garbled else ""
    if rivals and (rivals[0].odd_characters, rivals[0].unfamiliar_share) == chosen[:2]:
        return chosen.codec, f"it is read as {chosen.name}, but may be {rivals[0].name}; {advice}"
    return chosen.codec, f"it is read as {chosen.name}; {advice}" if chosen.unfamiliar_share == 1 else ""


def _readings(sample: bytes, *, is_part: bool = False) -> list[_Reading]:
    """Return the possible readings, the best first. The Western one is always possible, and wins a tie.

    If the sample `is_part` of a larger one, it need not be evidence enough by itself.
    """
    odd_in_western = len(_ODD_IN_WESTERN_TEXT.findall(sample.decode(WESTERN, errors="replace")))
    readings = [_Reading(odd_in_western, 0.0, 0, "Windows-1252", WESTERN)]
    for rank, encoding in enumerate(EAST_ASIAN, start=1):
        with suppress(UnicodeError):
            text = sample.decode(encoding.codec)
            characters = [character for character in text if not character.isascii()]
            rare = {character for character in set(characters) if not encoding.is_common(character)}
            odd = sum(character in rare for character in characters) + len(_INSIDE_A_LATIN_WORD.findall(text))
            # One character proves little: ¥k is also a character of Big5.
            is_telling = len(set(characters)) > 1 or any(character in encoding.familiar for character in characters)
            if (is_telling or is_part) and 2 * odd <= len(characters):
                unfamiliar = sum(character not in encoding.familiar for character in characters) / len(characters)
                readings.append(_Reading(odd, unfamiliar, rank, encoding.name, encoding.codec))
    return sorted(readings)
