"""How numbers are read, by sections 34-1-4 and 36-4 of TRC's input rules."""

import re

_DIGITS = ["レイ", "イチ", "ニ", "サン", "ヨン", "ゴ", "ロク", "ナナ", "ハチ", "キュウ"]
_PLACES = {
    1000: ("セン", {1: "セン", 3: "サンゼン", 8: "ハッセン"}),
    100: ("ヒャク", {1: "ヒャク", 3: "サンビャク", 6: "ロッピャク", 8: "ハッピャク"}),
    10: ("ジュウ", {1: "ジュウ"}),
}
_MYRIADS = {10**12: "チョウ", 10**8: "オク", 10**4: "マン"}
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

_DAYS = {
    2: "フツカ", 3: "ミッカ", 4: "ヨッカ", 5: "イツカ", 6: "ムイカ", 7: "ナノカ", 8: "ヨウカ", 9: "ココノカ",
    10: "トオカ", 14: "ジュウヨッカ", 20: "ハツカ", 24: "ニジュウヨッカ",
}  # fmt: skip
_IRREGULAR = {
    "つ": dict(
        enumerate(["ヒトツ", "フタツ", "ミッツ", "ヨッツ", "イツツ", "ムッツ", "ナナツ", "ヤッツ", "ココノツ"], 1)
    ),
    "人": {1: "ヒトリ", 2: "フタリ"},
    "歳": {0: "ゼロサイ"},
    "日": _DAYS,
    "日間": {number: day + "カン" for number, day in _DAYS.items()},
}
# The last digit's reading before certain counters.
_YO = {"ヨン": "ヨ"}
_BEFORE = {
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
_AFTER_THREE = {
    "ホン": "ボン",
    "ヒキ": "ビキ",
    "ハイ": "バイ",
    "フン": "プン",
    "ハク": "パク",
    "ヘン": "ペン",
}


def kanji_number(text: str) -> int:
    """千九百三十二 or 一九三二 → 1932."""
    total = current = 0
    for character in text:
        if character in _KANJI_PLACES:
            total, current = total + (current or 1) * _KANJI_PLACES[character], 0
        else:
            current = current * 10 + _KANJI_DIGITS.index(character)
    return total + current


def _cardinal(number: int) -> str:
    for size, name in _MYRIADS.items():
        if number >= size:
            return _cardinal(number // size) + name + (_cardinal(number % size) if number % size else "")
    reading = ""
    for size, (name, irregular) in _PLACES.items():
        if digit := number // size % 10:
            reading += irregular.get(digit, _DIGITS[digit] + name)
    return reading + (_DIGITS[number % 10] if number % 10 or not reading else "")


def _change_ending(reading: str, endings: dict[str, str]) -> str:
    return re.sub(f"({'|'.join(endings)})$", lambda match: endings[match[0]], reading) if endings else reading


def read_number(digits: str, counter: str = "") -> str:
    """1995 and 年 → センキュウヒャクキュウジュウゴネン. Codes such as 007 are read digit by digit."""
    whole, point, fraction = digits.replace(",", "").partition(".")
    unit = COUNTERS.get(counter, "")
    if len(whole) > 16 or (len(whole) > 1 and whole[0] == "0"):
        reading = "".join(_DIGITS[int(digit)] for digit in whole).replace("レイ", "ゼロ")
    elif not point and (irregular := _IRREGULAR.get(counter, {}).get(int(whole))):
        return irregular
    else:
        reading = _cardinal(int(whole))
    if point:
        reading += "テン" + "".join(_DIGITS[int(digit)] for digit in fraction)
    if not unit:
        return reading
    reading = _change_ending(reading, _BEFORE.get(counter[0], {}))
    for row, endings in _DOUBLING_BY_ROW.items():
        if unit[0] in row:
            reading = _change_ending(reading, endings)
    if reading.endswith("ッ"):
        unit = unit[0].translate(_P_ROW) + unit[1:]
    elif reading.endswith(("サン", "セン", "ゼン", "マン")) or (unit == "フン" and reading.endswith("ン")):
        unit = _AFTER_THREE.get(unit, unit)
    return reading + unit
