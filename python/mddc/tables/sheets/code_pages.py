"""Tells Windows-1252 from other code pages by spelling: a real word keeps to the letters of one language.

Statistical detectors need more text than a table of labels has, so one is asked only about long samples.
"""

# ruff: noqa: RUF001 (the letters are meant)
import re
from contextlib import suppress
from itertools import islice

_WESTERN = ["àâæçèéêëîïôœùûüÿ", "äöüßé", "áéíñóúüªº", "àáâãçéêíóôõúªº", "àèéìòóù", "àçèéíïòóúü", "åæøéäö", "äöõüšž"]
_WESTERN += ["áæðéíóöúýþø", "éèëïóöü", "µ"]
_LATIN = {
    "cp1254": ["çğıöşüâîû"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž"],
}
_OTHERS = ["cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]

_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*[^\0-\x7f\xa0][^\0-@\[-`{-\x7f\xa0]*")
# Signs that no language has inside a word, and that other code pages use for letters.
_SIGN = "[\xa1-\xa9\xab\xac\xaf-\xb3\xb6\xb8\xb9\xbb-\xbf\xd7\xf7†‡ˆ‰‹›ƒ„‚]"
_MISSPELT = re.compile(
    rf"\ufffd|(?!€+)[^\0-\x7f]{{3}}|[^\W\d](?!×){_SIGN}[a-zß-öø-ÿ]|^[³¹¾][a-z]|[a-z]{{3}}[³¹¿¾]$"
    # Icelandic has these letters, but not in the places where Turkish has the ones that they stand for.
    r"|[a-z]þ|^ð|ý.*ý|[a-z]{2}ý$|[çü].*[ýþð]"
)
_LONG_SAMPLE = 200


def garbled_word(text: str) -> re.Match[str] | None:
    """The first word, of a text read as Windows-1252, that no western language would have."""
    words = {match[0]: match for match in reversed(list(islice(_WORD.finditer(text), 10_000)))}
    # Icelandic and Faroese need their accents too, so without any these letters are Turkish.
    foreign = set() if re.search("[áíóúæ]", "".join(words).lower()) else set("ýþð")
    odd = [match for word, match in words.items() if _is_odd(word, match) or foreign & _letters(word)]
    if not odd and (lost := re.search("\ufffd", text)):
        return lost
    return min(odd, key=re.Match.start, default=None)


def _is_odd(word: str, match: re.Match[str]) -> bool:
    letters = _letters(word)
    if _MISSPELT.search(word) or not any(letters <= set(alphabet) for alphabet in _WESTERN):
        return True
    if not letters or re.search("[A-Za-z]", word) or letters <= set("øåµªº"):
        return False
    # A letter may be a word, as à is, but not a whole cell.
    before, after = match.string[match.start() - 1 : match.start()], match.string[match.end() : match.end() + 1]
    return len(letters) > 1 or " " not in (before, after)


def _letters(text: str) -> set[str]:
    return {char for char in text.replace("İ", "ı").lower() if char.isalpha() and not char.isascii()}


def better_encoding(data: bytes, start: int) -> tuple[str, str] | None:
    """An encoding under which the lines from the byte `start` on look right, and their first foreign word in it."""
    sample = data[data.rfind(b"\n", 0, start) + 1 :][:20_000]
    sample = sample.rpartition(b"\n")[0] if len(sample) == 20_000 else sample
    words: dict[str, list[str]] = {}
    for encoding in [*_LATIN, *_OTHERS]:
        with suppress(UnicodeDecodeError):
            words[encoding] = _WORD.findall(sample.decode(encoding))
    fitting = [encoding for encoding, found in words.items() if found and _fits(encoding, found)]
    if not set(fitting) & {*_LATIN, "cp932"} and sum(byte > 127 for byte in sample) >= _LONG_SAMPLE:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_OTHERS).best()
        fitting = [best.encoding] if best and words.get(best.encoding) else []
    return (fitting[0], words[fitting[0]][0]) if fitting else None


def _fits(encoding: str, words: list[str]) -> bool:
    text = " ".join(words)
    if encoding == "cp932":
        return bool(re.search("[ぁ-ヿ]", text)) and not re.search("[｡-ﾟ]", text)
    if re.search(rf"{_SIGN}[^\W\d]|[^\W\d]{_SIGN}[^\W\d]", re.sub("[«„]", "", text)):
        return False
    if encoding in _LATIN:
        return bool(re.search("[A-Za-z]", text)) and any(_letters(text) <= set(a) for a in _LATIN[encoding])
    # Greek and Chinese also come out as Cyrillic letters, but in mixed case, or with a sign where none can stand.
    unlikely = r"[A-Za-z]|[а-я][А-Я]|\b[ьъы]|[аеиоуыэюя][ьъы]|[^\Wаеёиоуыэюяіїє]{5}"
    return encoding == "cp1251" and not re.search(unlikely, text.title() if text.isupper() else text)
