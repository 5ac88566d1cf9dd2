"""From the bytes of a text file to its text."""

import codecs
import re

from ..errors import InputError, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Encodings that would pass for Windows-1251 or 1252: the name to suggest, its language, the codec
# of its common letters, and a pattern for the letters of a text. The narrowest come first.
_LOOKALIKES = [
    ("cp949", "Korean", "euc_kr", "[가-힣]+"),
    ("euc_jp", "Japanese", "euc_jp", "(?=.*[ぁ-ヿ])[ぁ-ヿ一-鿿々]+"),
    ("gbk", "Chinese", "gb2312", "[一-鿿]+"),
    ("cp932", "Japanese", "cp932", "[ぁ-ヿ一-鿿々]+"),
    ("big5", "Chinese", "big5", "[一-鿿]+"),
    ("gbk", "Chinese", "gbk", "[一-鿿]+"),
    ("cp866", "Cyrillic", "cp866", "[А-яЁё]+"),
    ("koi8_r", "Cyrillic", "koi8_r", "[А-яЁё]+"),
    ("cp1253", "Greek", "cp1253", "[Ά-ώ]+"),
]


def decode(data: bytes, encoding: str | None) -> str:
    """The file's text. A byte-order mark is believed; a Windows code page is told by its words."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    start = data[:4000]
    if not (encoding or marked) and start.count(0) > len(start) / 8:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or marked or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeError as error:
        if encoding or marked:
            raise InputError(f"The file is not valid {encoding or marked} text: {error}.") from None
        _refuse_mixed(data)
        text = _windows_text(data)
    if control := re.search("[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"Line {line} holds a control character, so this is not a text table or a "
            "workbook. Save it as CSV or xlsx."
        )
    return text.lstrip("\ufeff").rstrip("\x1a")


def _refuse_mixed(data: bytes) -> None:
    """UTF-8 with a stray byte would pass for Windows-1252, with every accent garbled."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * broken:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"The file is UTF-8, but line {line} holds a byte that is not. Retype that line, or "
            "set the encoding option."
        )


def _windows_text(data: bytes) -> str:
    """Tell Windows-1252 from Windows-1251.

    Both put their extra letters at the same bytes. Western words mix those with plain letters,
    and Cyrillic words hold nothing else; statistical detectors need more text than a header has.
    """
    words = set(re.findall(rb"[A-Za-z\xc0-\xff]+", data[:1_000_000]))
    marked = [word for word in words if not word.isascii() and len(word) > 1]
    cyrillic = sum(min(word) > 127 for word in marked)
    western = len(marked) - cyrillic
    codec = "cp1251" if cyrillic > western else "cp1252"
    text = data.decode(codec, "replace")
    is_valid, foreign = "\ufffd" not in text, _words(data)
    is_garbled = not is_valid or _is_garbled(foreign, codec)
    if is_garbled and foreign and (others := _lookalikes(data, foreign)):
        raise InputError(
            f"The file is not UTF-8. It may be {' or '.join(others)}. Set the encoding option."
        )
    if is_valid and data.decode("cp1251", "replace") == data.decode("cp1252", "replace"):
        return text
    is_close = max(cyrillic, western) <= 3 * min(cyrillic, western)
    if is_close or not is_valid:
        from charset_normalizer import from_bytes

        guess = from_bytes(data[:100_000]).best()
        likely = f" It may be {guess.encoding}." if guess else ""
        raise InputError(
            f"The file is not UTF-8, and its encoding is unclear.{likely} Set the encoding option, "
            "for example to cp1252 (Western) or cp1251 (Cyrillic)."
        )
    page = "Windows-1251" if cyrillic > western else "Windows-1252"
    warn(f"The file is not UTF-8 and was read as {page}. If names look wrong, set the encoding.")
    return text


def _words(data: bytes) -> list[bytes]:
    """The distinct words in which at least two bytes, and at least half, are not ASCII."""
    words = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data[:1_000_000]))
    return [x for x in words if sum(byte > 127 for byte in x) >= max(2, len(x) / 2)]


def _is_garbled(words: list[bytes], codec: str) -> bool:
    """Whether a quarter of the words, or more, come out as no language would spell them."""
    odd = sum(not _is_spelt_well(word.decode(codec, "replace")) for word in words)
    return odd > 0 and 4 * odd >= len(words)


def _is_spelt_well(word: str) -> bool:
    if re.search("[бвгджзклмнпрстфхцчшщ]й", word.lower()):
        return False
    parts = re.split("[\u00a0’–—…]", word.lstrip("«„“‘°№±€•").rstrip("»”“°²³€"))
    # Lower case, capitals, or a capital first; or an institute such as AtlantNIRO.
    cases = ["".join(map(_case, part)) for part in parts]
    return all(re.fullmatch("A?a*|A+|Aa{2,}A{3,}", case) for case in cases)


def _case(letter: str) -> str:
    if letter.isupper():
        return "A"
    return "a" if letter.islower() else "?"


def _lookalikes(data: bytes, words: list[bytes]) -> list[str]:
    """The encodings that make sense of the file, each with a word as it would read."""
    found: dict[str, str] = {}
    sample = data if len(data) < 100_000 else data[:100_000].rpartition(b"\n")[0]
    for name, language, codec, pattern in _LOOKALIKES:
        try:
            runs = re.findall(r"[^\W\x00-\x7f]+", sample.decode(codec))
        except UnicodeError:
            continue
        has_case = language in ("Cyrillic", "Greek")
        if re.fullmatch(pattern, "".join(runs)) and not (has_case and _is_garbled(words, codec)):
            found.setdefault(name, f"{name} ({language}: '{runs[0][:12]}')")
    return list(found.values())[:3]
