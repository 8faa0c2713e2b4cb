"""How letters are read, by sections 34-1-3, 36-2 and 36-3 of TRC's input rules."""

from string import ascii_lowercase

_LATIN = """エー ビー シー ディー イー エフ ジー エイチ アイ ジェー ケー エル エム エヌ オー ピー キュー アール エス
    ティー ユー ヴィ ダブリュー エックス ワイ ゼット"""
_GREEK = """アルファ ベータ ガンマ デルタ イプシロン ゼータ イータ シータ イオタ カッパ ラムダ ミュー ニュー グザイ
    オミクロン パイ ロー シグマ タウ ウプシロン ファイ カイ プサイ オメガ"""
_NAMES = dict(zip(ascii_lowercase + "αβγδεζηθικλμνξοπρστυφχψω", f"{_LATIN} {_GREEK}".split(), strict=True))

# Words with a fixed reading, chiefly those in capitals that would otherwise be spelt out.
_WORDS = {
    "&": "アンド", "and": "アンド", "for": "フォー", "of": "オブ", "the": "ザ", "with": "ウィズ",
    "algol": "アルゴル", "ansi": "アンシ", "apec": "エーペック", "asean": "アセアン", "atok": "エートック",
    "basic": "ベーシック", "bios": "バイオス", "cad": "キャド", "cobol": "コボル", "dos": "ドス",
    "excel": "エクセル", "fortran": "フォートラン", "gnu": "グニュー", "jal": "ジャル", "java": "ジャヴァ",
    "jis": "ジス", "lan": "ラン", "linux": "リナックス", "lisp": "リスプ", "mac": "マック", "mpeg": "エムペグ",
    "nasa": "ナサ", "toeic": "トーイック", "tv": "テレビ", "ufo": "ユーフォー", "web": "ウェブ",
    "windows": "ウィンドウズ", "word": "ワード",
}  # fmt: skip
_LONGEST_INITIALISM = 4


def spelt_out(word: str) -> str:
    return "".join(_NAMES.get(letter.lower(), letter) for letter in word)


def read_letters(word: str) -> str:
    """NHK → エヌエイチケー. An ordinary word cannot be sounded by rule, and stays in its letters."""
    lower = word.lower()
    if lower in _WORDS:
        return _WORDS[lower]
    if len(word) == 1 or (word.isascii() and word.isupper() and len(word) <= _LONGEST_INITIALISM):
        return spelt_out(word)
    return word
