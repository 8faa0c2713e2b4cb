"""Recognises kanji, converts between hiragana and katakana, and maps old kanji to the forms in common use."""

import re
import unicodedata
from functools import cache
from typing import Final

from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.transducer import letter_by_letter

KANJI: Final = "\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff々〆〇"
"""The ranges of kanji, for use inside a regular expression's character class."""

ONE_KANJI: Final = re.compile(f"[{KANJI}]")
_KANJI_CLASS: Final = CharacterClass(KANJI)

_HIRAGANA: Final = [chr(code) for code in range(ord("ぁ"), ord("ゖ") + 1)] + ["ゝ", "ゞ"]
_KATAKANA: Final = [chr(code) for code in range(ord("ァ"), ord("ヶ") + 1)] + ["ヽ", "ヾ"]
_KATAKANA_BY_HIRAGANA: Final = dict(zip(_HIRAGANA, _KATAKANA, strict=True))
_HIRAGANA_BY_KATAKANA: Final = dict(zip(_KATAKANA, _HIRAGANA, strict=True))
_TO_KATAKANA: Final = letter_by_letter(lambda letter: _KATAKANA_BY_HIRAGANA.get(letter, letter))
_TO_HIRAGANA: Final = letter_by_letter(lambda letter: _HIRAGANA_BY_KATAKANA.get(letter, letter))

# Variants common in names, which old-to-new tables lack. The first of each group is the common form.
_NAME_VARIANTS: Final = """
    高髙 崎﨑嵜碕 辺邉 吉𠮷 浜濵 島嶋嶌嶹 富冨 峰峯 館舘 淵渕渊 桑桒 柳栁 土圡𡈽 松枩 杉杦 野埜
    船舩 曽曾 剣劔釼劒 徳悳 叱𠮟 涼凉 沖冲 駆駈 国圀 回囘 鉄鐡 協恊
"""

# Old kanji in yosina's table whose "new" form is the rarer one, or another character in modern use.
_NOT_CONVERTED: Final = "撈鬮辦"


def is_kanji(text: str, index: int) -> bool:
    """Return whether the character at this index is a kanji. An index outside the text gives False."""
    return 0 <= index < len(text) and _KANJI_CLASS.has_code(ord(text[index]))


def has_kanji(text: str) -> bool:
    return _KANJI_CLASS.occurs_in(text)


def katakana(text: str) -> str:
    """Return the text with its hiragana converted to katakana."""
    return _TO_KATAKANA.rewrite(text)


def hiragana(text: str) -> str:
    """Return the text with its katakana converted to hiragana."""
    return _TO_HIRAGANA.rewrite(text)


def voiced(kana: str) -> str:
    """Return the kana with a voicing mark (濁点), as ガ for カ. One that takes no mark is returned unchanged."""
    composed = unicodedata.normalize("NFC", kana + "\u3099")
    return composed if len(composed) == 1 else kana


@cache
def common_kanji_forms() -> dict[str, str]:
    """Return the form in common use for each old or variant kanji (旧字体, 異体字).

    The table is applied once and never transitively, which would merge 斎 with 斉.
    """
    # Imported here because it takes 0.1 s, and text without kanji never needs it.
    from yosina.transliterators.kanji_old_new import KANJI_OLD_NEW_MAPPINGS

    forms: dict[str, str] = {}
    for old_sequence, new_sequence in KANJI_OLD_NEW_MAPPINGS.items():
        # Each sequence is a kanji and a variation selector. Keys ignore the selector.
        old = unicodedata.normalize("NFKC", old_sequence[0])
        new = unicodedata.normalize("NFKC", new_sequence[0])
        if old != new and old not in _NOT_CONVERTED:
            forms[old] = new
    for group in _NAME_VARIANTS.split():
        for variant in group[1:]:
            forms[variant] = group[0]
    return forms
