"""The day on which a copy came, as people and spreadsheets write it."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta

_ERAS = {"M": 1867, "T": 1911, "S": 1925, "H": 1988, "R": 2018}
_ERA_LETTERS = dict(zip("明大昭平令", _ERAS, strict=True))
_WRITTEN = re.compile(
    r"(?:(?P<era>[MTSHR明大昭平令])[治正和成]?[ .]?(?P<of_era>[0-9]{1,2}|元)|(?P<year>(?:1[89]|2[01])[0-9]{2}))"
    r"(?:年度?|(?:[-/.年] ?(?P<month>[0-9]{1,2})(?:月|[-/.月] ?(?P<day>[0-9]{1,2})日?\.?)?))?"
    r"(?:[ T][0-9:.]{4,15}| ?\(.\))?"
)
_RUN_TOGETHER = re.compile("((?:1[89]|2[01])[0-9]{2}|[MTSHR][0-9]{2})([0-9]{2})([0-9]{2})?")
_EXCELS_FIRST_DAY = date(1899, 12, 30)


def written_day(text: str) -> str:
    """R8.4.1, 令和8年4月1日, 2026/4/1, 20260401 or Excel's 46113 → 2026-04-01, or as much of that as is given.

    Nothing if it is no date, or if the order of its parts is in doubt, as in 4/1/26.
    """
    text = unicodedata.normalize("NFKC", text).strip().upper()
    if re.fullmatch("[1-6][0-9]{4}", text):
        return str(_EXCELS_FIRST_DAY + timedelta(int(text)))
    if parts := _RUN_TOGETHER.fullmatch(text):
        text = ".".join(filter(None, parts.groups()))
    if not (found := _WRITTEN.fullmatch(text)):
        return ""
    era = _ERA_LETTERS.get(found["era"], found["era"])
    year = _ERAS[era] + int(found["of_era"].replace("元", "1")) if era else int(found["year"])
    with suppress(ValueError):
        day = date(year, int(found["month"] or 1), int(found["day"] or 1))
        return str(day)[: 10 if found["day"] else 7 if found["month"] else 4]
    return ""
