"""A reading in Hepburn romanisation, for display."""

import re
import unicodedata

from mokuroku.keys.kana import katakana
from mokuroku.keys.syllables import HEPBURN


class _Letters(dict[str, str]):
    def __missing__(self, other: str) -> str:
        return other


_MACRONS = {"a": "ā", "i": "ī", "u": "ū", "e": "ē", "o": "ō"}
_LENGTHENED_BY = {"a": "ー", "i": "ー", "u": "ーウ", "e": "ー", "o": "ーウオ"}
_SHORT = HEPBURN | dict(
    zip("ァィゥェォャュョヮヵヶ", ["a", "i", "u", "e", "o", "ya", "yu", "yo", "wa", "ka", "ke"], strict=True)
)
_LONG = {
    kana + mark: latin[:-1] + _MACRONS[latin[-1]]
    for kana, latin in _SHORT.items()
    for mark in _LENGTHENED_BY.get(latin[-1], "")
}
_LETTERS = _Letters(_SHORT | _LONG | {"ン": "ン", "ー": "", "・": " "})

_SMALL_PAIRS = "|".join(kana for kana in HEPBURN if len(kana) == 2)
_ENDS_IN_O = "".join({kana[-1] for kana, latin in _SHORT.items() if latin[-1] == "o"})
_ENDS_IN_U = "".join({kana[-1] for kana, latin in _SHORT.items() if latin[-1] == "u"})
_SYLLABLE = re.compile(
    f"(?:(?=.[ァィゥェォャュョ])(?:{_SMALL_PAIRS})|.)(?:ー|(?<=[{_ENDS_IN_O}])[ウオ]|(?<=[{_ENDS_IN_U}])ウ)?",
    re.DOTALL,
)
_N_BEFORE_VOWEL = re.compile("ン(?=[aiueoyāīūēō])")
_SOKUON = re.compile("ッ([b-df-hj-np-tv-z]?)")
_HIRAGANA = re.compile("[ぁ-ゖ]")


def hepburn(reading: str) -> str:
    """トウキョウ ノ シンブン → Tōkyō no shinbun."""
    reading = unicodedata.normalize("NFKC", reading)
    if _HIRAGANA.search(reading):
        reading = katakana(reading)
    text = "".join(map(_LETTERS.__getitem__, _SYLLABLE.findall(reading)))
    if "ン" in text:
        text = _N_BEFORE_VOWEL.sub("n'", text).replace("ン", "n")
    if "ッ" in text:
        text = _SOKUON.sub(lambda match: "tc" if match[1] == "c" else match[1] * 2, text)
    return text[:1].upper() + text[1:].replace("ー", "")
