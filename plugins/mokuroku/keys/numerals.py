"""Parses kanji numerals, and reads numbers aloud by sections 34-1-4 and 36-4 of TRC's input rules."""

_DIGITS = ["レイ", "イチ", "ニ", "サン", "ヨン", "ゴ", "ロク", "ナナ", "ハチ", "キュウ"]
# For each place: its name, and the digits that are read irregularly with it.
_PLACES = {
    1000: ("セン", {1: "セン", 3: "サンゼン", 8: "ハッセン"}),
    100: ("ヒャク", {1: "ヒャク", 3: "サンビャク", 6: "ロッピャク", 8: "ハッピャク"}),
    10: ("ジュウ", {1: "ジュウ"}),
}
_MYRIADS = {10**12: "チョウ", 10**8: "オク", 10**4: "マン"}
_MAX_CARDINAL_DIGITS = 16
_KANJI_DIGITS = "〇一二三四五六七八九"
_KANJI_PLACES = {"十": 10, "百": 100, "千": 1000}

COUNTERS = {
    "年間": "ネンカン", "年度": "ネンド", "年代": "ネンダイ", "年": "ネン", "月": "ガツ", "日間": "ニチカン",
    "日": "ニチ", "時間": "ジカン", "時": "ジ", "分": "フン", "秒": "ビョウ", "世紀": "セイキ", "週間": "シュウカン",
    "周年": "シュウネン", "ケ月": "カゲツ", "ヶ月": "カゲツ", "か月": "カゲツ", "カ月": "カゲツ", "人": "ニン",
    "歳": "サイ", "才": "サイ", "回": "カイ", "個": "コ", "本": "ホン", "匹": "ヒキ", "杯": "ハイ", "泊": "ハク",
    "頭": "トウ", "冊": "サツ", "巻": "カン", "章": "ショウ", "話": "ワ", "号": "ゴウ", "円": "エン", "番": "バン",
    "次": "ジ", "選": "セン", "首": "シュ", "題": "ダイ", "幕": "マク", "篇": "ヘン", "編": "ヘン", "つ": "ツ",
}  # fmt: skip
"""The reading of each counter (助数詞) that may follow a number."""

_DAYS = {
    2: "フツカ", 3: "ミッカ", 4: "ヨッカ", 5: "イツカ", 6: "ムイカ", 7: "ナノカ", 8: "ヨウカ", 9: "ココノカ",
    10: "トオカ", 14: "ジュウヨッカ", 20: "ハツカ", 24: "ニジュウヨッカ",
}  # fmt: skip
# By counter, the numbers that have a reading of their own together with it.
_IRREGULAR = {
    "つ": dict(
        enumerate(["ヒトツ", "フタツ", "ミッツ", "ヨッツ", "イツツ", "ムッツ", "ナナツ", "ヤッツ", "ココノツ"], 1)
    ),
    "人": {1: "ヒトリ", 2: "フタリ"},
    "歳": {0: "ゼロサイ"},
    "日": _DAYS,
    "日間": {number: day + "カン" for number, day in _DAYS.items()},
}
_YO = {"ヨン": "ヨ"}
# By a counter's first character, how it changes the last digit: シガツ, ヨニン.
_ENDINGS_BEFORE_COUNTER = {
    "月": {"ヨン": "シ", "ナナ": "シチ", "キュウ": "ク"},
    "日": {"ナナ": "シチ", "キュウ": "ク"},
    "時": _YO | {"キュウ": "ク"},
    "人": _YO,
    "年": _YO,
    "円": _YO,
    "次": _YO,
}
# Which endings double the counter's first consonant: イッカイ, ジッセイキ, ロッポン.
_DOUBLING = {"イチ": "イッ", "ジュウ": "ジッ"}
_DOUBLING_BY_ROW = {
    "カキクケコ": _DOUBLING | {"ロク": "ロッ", "ャク": "ャッ"},
    "サシスセソタチツテト": _DOUBLING | {"ハチ": "ハッ"},
    "ハヒフヘホ": _DOUBLING | {"ロク": "ロッ", "ャク": "ャッ", "ハチ": "ハッ"},
}
_P_ROW = str.maketrans("ハヒフヘホ", "パピプペポ")
# Counters whose first sound changes after サン, セン and マン: サンボン.
_COUNTERS_AFTER_N = {
    "ホン": "ボン",
    "ヒキ": "ビキ",
    "ハイ": "バイ",
    "フン": "プン",
    "ハク": "パク",
    "ヘン": "ペン",
}


def kanji_number(text: str) -> int:
    """Return the value of a kanji numeral: 1932 for both 千九百三十二 and 一九三二."""
    total = 0
    pending = 0
    for character in text:
        if character in _KANJI_PLACES:
            total += (pending or 1) * _KANJI_PLACES[character]
            pending = 0
        else:
            pending = pending * 10 + _KANJI_DIGITS.index(character)
    return total + pending


def read_number(digits: str, counter: str = "") -> str:
    """Return the reading of a number and its counter: センキュウヒャクキュウジュウゴネン for 1995 and 年.

    A code such as 007 is read digit by digit.
    """
    whole, point, fraction = digits.replace(",", "").partition(".")
    is_code = len(whole) > _MAX_CARDINAL_DIGITS or (len(whole) > 1 and whole.startswith("0"))
    if is_code:
        reading = _read_digits(whole).replace("レイ", "ゼロ")
    elif not point and int(whole) in _IRREGULAR.get(counter, {}):
        return _IRREGULAR[counter][int(whole)]
    else:
        reading = _read_cardinal(int(whole))
    if point:
        reading += "テン" + _read_digits(fraction)
    return _add_counter(reading, counter) if counter in COUNTERS else reading


def _read_digits(digits: str) -> str:
    return "".join([_DIGITS[int(digit)] for digit in digits])


def _read_cardinal(number: int) -> str:
    for size, name in _MYRIADS.items():
        if number >= size:
            count, remainder = divmod(number, size)
            reading = _read_cardinal(count) + name
            return reading + _read_cardinal(remainder) if remainder else reading
    reading = ""
    for size, (name, irregular) in _PLACES.items():
        if digit := number // size % 10:
            reading += irregular.get(digit, _DIGITS[digit] + name)
    if number % 10 or number == 0:
        reading += _DIGITS[number % 10]
    return reading


def _add_counter(number: str, counter: str) -> str:
    """Append a counter's reading to a number's, with the sound changes that they cause in each other."""
    suffix = COUNTERS[counter]
    number = _replace_ending(number, _ENDINGS_BEFORE_COUNTER.get(counter[0], {}))
    for row, endings in _DOUBLING_BY_ROW.items():
        if suffix[0] in row:
            number = _replace_ending(number, endings)
    if number.endswith("ッ"):
        suffix = suffix[0].translate(_P_ROW) + suffix[1:]
    elif number.endswith(("サン", "セン", "ゼン", "マン")) or (suffix == "フン" and number.endswith("ン")):
        suffix = _COUNTERS_AFTER_N.get(suffix, suffix)
    return number + suffix


def _replace_ending(reading: str, replacements: dict[str, str]) -> str:
    for ending, replacement in replacements.items():
        if reading.endswith(ending):
            return reading.removesuffix(ending) + replacement
    return reading
