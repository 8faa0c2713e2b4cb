"""Lists the Latin spelling of each kana syllable in Kunrei, in Hepburn and on a keyboard."""

_ROWS = {
    "": "アイウエオ", "k": "カキクケコ", "s": "サシスセソ", "t": "タチツテト", "n": "ナニヌネノ",
    "h": "ハヒフヘホ", "m": "マミムメモ", "r": "ラリルレロ", "g": "ガギグゲゴ", "z": "ザジズゼゾ",
    "d": "ダヂヅデド", "b": "バビブベボ", "p": "パピプペポ",
}  # fmt: skip
_SMALL_VOWELS = dict(zip("aiueo", "ァィゥェォ", strict=True))
# The small kana that follow a row's イ sound to make a contracted syllable (拗音), such as キャ.
_GLIDES = {"a": "ャ", "u": "ュ", "o": "ョ", "e": "ェ"}
_SMALL_KANA = _SMALL_VOWELS | {"ya": "ャ", "yu": "ュ", "yo": "ョ", "tu": "ッ", "tsu": "ッ", "ke": "ヶ"}

KUNREI = (
    {kana: consonant + vowel for consonant, row in _ROWS.items() for vowel, kana in zip("aiueo", row, strict=True)}
    | {
        row[1] + glide: f"{consonant}y{vowel}"
        for consonant, row in _ROWS.items()
        for vowel, glide in _GLIDES.items()
        if consonant
    }
    | {"ヤ": "ya", "ユ": "yu", "ヨ": "yo", "ワ": "wa", "ン": "n"}
)
"""The Kunrei (訓令式) spelling of each syllable, with ヂ and ヅ as keyboards spell them."""

HEPBURN = (
    KUNREI
    | {"シ": "shi", "チ": "chi", "ツ": "tsu", "フ": "fu", "ジ": "ji", "ヴ": "vu"}
    | {"ヂ": "ji", "ヅ": "zu", "ヲ": "o", "ヰ": "i", "ヱ": "e"}
    | {
        kana + glide: consonant + vowel
        for kana, consonant in {"シ": "sh", "チ": "ch", "ジ": "j", "ヂ": "j"}.items()
        for vowel, glide in _GLIDES.items()
    }
    | {
        kana + small: consonant + vowel
        for kana, consonant in {"フ": "f", "ヴ": "v", "ツ": "ts", "ウ": "w", "ク": "kw", "グ": "gw"}.items()
        for vowel, small in _SMALL_VOWELS.items()
        if vowel != "u"
    }
    | {"ティ": "ti", "ディ": "di", "トゥ": "tu", "ドゥ": "du", "イェ": "ye", "スィ": "si", "ズィ": "zi"}
    | {"テュ": "tyu", "デュ": "dyu", "フュ": "fyu", "ヴュ": "vyu"}
)
"""The modified Hepburn spelling of each syllable, including those of loanwords."""

KEYBOARD = (
    {
        "wo": "ヲ",
        "ye": "エ",
        "thi": "ティ",
        "dhi": "ディ",
        "thu": "テュ",
        "dhu": "デュ",
        "twu": "トゥ",
        "dwu": "ドゥ",
    }
    | {"ca": "カ", "cu": "ク", "co": "コ", "dzu": "ヅ"}
    | {f"{key}y{vowel}": kana + _GLIDES[vowel] for key, kana in {"j": "ジ", "c": "チ"}.items() for vowel in "auo"}
    | {prefix + spelling: kana for prefix in "xl" for spelling, kana in _SMALL_KANA.items()}
)
"""The kana for each spelling that input methods accept beyond those two systems. It is keyed by spelling."""
