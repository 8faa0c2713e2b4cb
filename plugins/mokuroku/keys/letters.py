"""Reads Latin and Greek letters aloud, by sections 34-1-3, 36-2 and 36-3 of TRC's input rules."""

from string import ascii_lowercase

_LETTERS = ascii_lowercase + "αβγδεζηθικλμνξοπρστυφχψω"
_NAMES = """
    エー ビー シー ディー イー エフ ジー エイチ アイ ジェー ケー エル エム
    エヌ オー ピー キュー アール エス ティー ユー ヴィ ダブリュー エックス ワイ ゼット
    アルファ ベータ ガンマ デルタ イプシロン ゼータ イータ シータ イオタ カッパ ラムダ ミュー
    ニュー グザイ オミクロン パイ ロー シグマ タウ ウプシロン ファイ カイ プサイ オメガ
"""
_LETTER_NAMES = dict(zip(_LETTERS, _NAMES.split(), strict=True))

# Words with a fixed reading, chiefly those in capitals that would otherwise be spelt out.
_WORD_READINGS = {
    "&": "アンド", "and": "アンド", "for": "フォー", "of": "オブ", "the": "ザ", "with": "ウィズ",
    "algol": "アルゴル", "ansi": "アンシ", "apec": "エーペック", "asean": "アセアン", "atok": "エートック",
    "basic": "ベーシック", "bios": "バイオス", "cad": "キャド", "cobol": "コボル", "dos": "ドス",
    "excel": "エクセル", "fortran": "フォートラン", "gnu": "グニュー", "jal": "ジャル", "java": "ジャヴァ",
    "jis": "ジス", "lan": "ラン", "linux": "リナックス", "lisp": "リスプ", "mac": "マック", "mpeg": "エムペグ",
    "nasa": "ナサ", "toeic": "トーイック", "tv": "テレビ", "ufo": "ユーフォー", "web": "ウェブ",
    "windows": "ウィンドウズ", "word": "ワード",
}  # fmt: skip
_MAX_INITIALISM_LENGTH = 4


def spell_out(word: str) -> str:
    """Return the names of a word's letters in katakana. Other characters are left as they are."""
    return "".join(_LETTER_NAMES.get(letter.lower(), letter) for letter in word)


def read_letters(word: str) -> str:
    """Return the reading of a letter, an initialism (エヌエイチケー for NHK) or a listed word.

    Any other word cannot be read by rule, and is returned unchanged.
    """
    lower = word.lower()
    if lower in _WORD_READINGS:
        return _WORD_READINGS[lower]
    is_initialism = word.isascii() and word.isupper() and len(word) <= _MAX_INITIALISM_LENGTH
    if len(word) == 1 or is_initialism:
        return spell_out(word)
    return word
