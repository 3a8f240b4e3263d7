"""The text of a file, however it was saved. An unclear code page is refused."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from rald_analysis.line.errors import InputError, listed, quoted, refuse

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("äöüßéè", "áàâãçéêíóôõúüñ", "àâäæçéèêëîïôöœùûü", "àèéìíòóùú", "åäöæøéü")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1254": ("çğıöşüâîûİ",),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
"""The letters beyond ASCII that one language uses."""
_SIGNS = "°µ€£²³ºª«»§±½¼¾·Ø®©™„“”‘’–—…×´•\xa0"
_SIGNS_IN_WORDS = "’–—×´·\xa0"
_OFFERED = ("cp1252", "cp1250", "cp1254", "cp1251", "cp1253", "gbk", "cp950", "cp932", "cp949")
_VOWELS = "аеёиоуыэюяіїєαεηιουωάέήίόύώ"
_SAMPLE_BYTES = 200_000


def decode(
    data: bytes, file: str, assume: Callable[[str], object] | None = None, declared: str = ""
) -> str:
    """Turn a file's bytes into text with plain line ends.

    A file that is Unicode is read as such, whatever is `declared`.
    """
    head = data[:4000]
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = _decode(data, encoding)
    if (
        text is None
        and encoding == "utf-8"
        and not data.startswith(codecs.BOM_UTF8)
        and 0 not in data
    ):
        encoding = declared or _code_page(data, file)
        if (text := _decode(data, encoding)) is None:
            raise _encoding_error(f"the file is not in the encoding {encoding}.", data, file)
        if assume and not declared:
            assume(
                f"{Path(file).name} is not Unicode and was read as {encoding}. "
                "If names look wrong, set the key encoding."
            )
    if text is None or "\0" in text:
        raise refuse("this is not readable text.", "save it again, as UTF-8.", file=file)
    return re.sub(r"\r\r\n|\r\n?", "\n", text.rstrip("\x1a").lstrip("\ufeff"))


def _decode(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _refuse_damaged_utf8(data: bytes, file: str) -> None:
    """Refuse a UTF-8 file that has a few bytes of another encoding.

    A code page would garble all the good letters for the sake of a few stray bytes.
    """
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * strays:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        cause = "the file is UTF-8, but a letter here is in another encoding."
        raise refuse(cause, "type that letter again, and save it as UTF-8.", f"line {line}", file)


def _code_page(data: bytes, file: str) -> str:
    """Return a code page under which the text is spelled as some language is."""
    _refuse_damaged_utf8(data, file)
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\x7e\x80-\xff]*", data[:_SAMPLE_BYTES])
    sample = b" ".join(words)
    for encoding, alphabets in _ALPHABETS.items():
        if (text := _decode(sample, encoding)) and any(_spelled_in(text, a) for a in alphabets):
            return encoding
    from charset_normalizer import from_bytes

    # The library tells other scripts apart, but only in a text of some length.
    likeliest = from_bytes(sample, cp_isolation=list(_OFFERED[3:])).best()
    if likeliest and _is_plausible(sample, likeliest.encoding):
        return likeliest.encoding
    raise _encoding_error("the file is not Unicode, and its code page is not clear.", data, file)


def _spelled_in(text: str, alphabet: str) -> bool:
    inside_words = re.findall(r"(?<=[A-Za-z])[^\x00-\x7f](?=[a-z])", text)
    letters = set(alphabet + alphabet.upper())
    return (
        all(letter.isascii() or letter in letters or letter in _SIGNS for letter in text)
        and all(letter in letters or letter in _SIGNS_IN_WORDS for letter in inside_words)
        and not re.search(r"[^\x00-\x7f]{5}|(?<!\S)[^\x00-\x7f]{3,}(?!\S)", text)
    )


def _is_plausible(sample: bytes, encoding: str) -> bool:
    text = sample.decode(encoding, "replace")
    foreign = [letter for letter in text if not letter.isascii()]
    if encoding in ("cp1251", "cp1253"):
        regular = all(w.islower() or w.istitle() or w.isupper() for w in text.split())
        mixed = re.search(r"[A-Za-z][^\x00-\x7f]+[A-Za-z]", text)
        vowels = sum(letter in _VOWELS for letter in text.lower())
        return len(foreign) >= 16 and regular and not mixed and 3 * vowels >= len(foreign)
    # Korean bytes are also common Chinese letters, but not the other way round.
    pairs = re.findall(rb"[\x81-\xfe].", sample, re.DOTALL)
    korean = all(0xA1 <= pair[0] <= 0xC8 and pair[1] >= 0xA1 for pair in pairs)
    return len(set(foreign)) >= 16 and korean == (encoding == "cp949")


def _encoding_error(cause: str, data: bytes, file: str) -> InputError:
    first = re.search(rb"[A-Za-z]*[\x80-\xff][\x40-\x7e\x80-\xff]*", data)
    assert first is not None
    readings = {name: _decode(first[0], name) for name in _OFFERED if _decode(data, name)}
    shown = (f'"{name}" reads {quoted((text or "")[:12])}' for name, text in readings.items())
    fix = (
        'save it as UTF-8; or name its encoding, as encoding = "cp1254" at the top of the study, '
        f"or with init --encoding. {listed(shown)}."
    )
    line = data.count(b"\n", 0, first.start()) + 1
    return refuse(cause, fix, f"line {line}", file)
