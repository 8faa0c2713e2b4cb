"""Decides whether a row withdraws its copy (除籍).

Only a date or a clear yes does, because a copy that is wrongly kept is at least seen.
"""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto

from mokuroku.dates import parse_day
from mokuroku.formats.spreadsheet_numbers import restore_number

_WORD = "(?:除籍|廃棄|除却|払出し?|削除|withdrawn|withdrawals?|discard(?:ed|s)?|deleted|removed)"
_REASON = "(?:汚損|破損|汚破損|亡失|紛失|不明|不用|重複|移管|lost|damaged)"
_DONE = rf"{_REASON}?{_WORD}(?:処[理分])?(?:済み?|完了|した)?{_REASON}?"
_WHEN = "(?:(?:令和|平成|昭和|[rhs]|fy)?[0-9元][0-9年度月日]*)?"

_MENTION = re.compile(_WORD)
_YES = re.compile(f"{_WHEN}{_DONE}{_WHEN}")
_TICK = re.compile("[○◯〇●◎✓✔☑✅■レ1]|済み?|はい|有り?|あり|y|yes|true")
_NO = re.compile(
    r"[\W0_ー]*|なし|無し?|いいえ|しない|未|在籍|在架|所蔵|現存|n/?a|n|none|null|no|false|#n/a|9{4}\W?(?:99|12)\W?(?:99|31)"
    r"|[\W0]*年[\W0]*月[\W0]*日|1900\W0?1\W0?0"
)
_DENIED = re.compile(f"(?:未|非|not){_WORD}|{_WORD}(?:取り?消し?|解除|撤回|しない|なし|不可|対象外)")
_SHEET = re.compile(
    f"{_WHEN}{_DONE}(?:図書|資料|本|分|books|copies|items)?(?:一覧表?|リスト|簿|原簿|台帳|list)?{_WHEN}分?"
)
_SHEET_WITHOUT = re.compile("除く|除外|以外|含|抜き|なし|excl|incl|except|without|not")
_EMPTY_DATES_END = "1901"
"""A program that must write a date writes its first: 1899-12-30, or 1900-01-01."""


class Answer(Enum):
    """Says whether a cell or the name of a sheet withdraws a copy."""

    YES = auto()
    NO = auto()
    UNCLEAR = auto()


def _words(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())


def by_sheet(name: str) -> Answer:
    """Return whether a sheet lists withdrawn copies: 除籍 does, 蔵書(除籍済を除く) does not, and 除籍候補 may."""
    if _SHEET.fullmatch(words := _words(name)):
        return Answer.YES
    return Answer.UNCLEAR if _MENTION.search(words) and not _SHEET_WITHOUT.search(words) else Answer.NO


def _by_state(cell: str) -> Answer:
    """Return whether a state withdraws its copy. One that does not speak of withdrawal, as 貸出中, keeps it."""
    if _YES.fullmatch(words := _words(cell)):
        return Answer.YES
    return Answer.UNCLEAR if _MENTION.search(words) and not _DENIED.fullmatch(words) else Answer.NO


def _by_mark(cell: str) -> Answer:
    """Return whether a cell under a heading such as 除籍 or 除籍日 says yes."""
    text = restore_number(cell).lower().removesuffix("\ufe0f")
    if day := parse_day(text):
        return Answer.YES if day >= _EMPTY_DATES_END else Answer.NO
    if _TICK.fullmatch(text) or _YES.fullmatch(_words(text)):
        return Answer.YES
    is_unknown = text in ("?", "△", "▲", "*", "※")
    return Answer.NO if (_NO.fullmatch(text) and not is_unknown) or _DENIED.fullmatch(_words(text)) else Answer.UNCLEAR


def is_marked(cell: str) -> bool:
    """Return whether a cell under a heading such as 紛失 or 返却期限 has anything but a no or an empty date."""
    return _by_mark(cell) is not Answer.NO and _words(cell) not in ("notlost", "available")


def by_row(marks: Sequence[str], states: Sequence[str], *, is_implied: bool) -> tuple[bool, str]:
    """Return whether a row withdraws its copy, and any reason for doubt. 除籍予定 or 除籍取消 overrules a yes."""
    answers = [(mark, _by_mark(mark)) for mark in marks] + [(state, _by_state(state)) for state in states]
    if is_implied or any(answer is Answer.YES for _, answer in answers):
        against = [cell for cell, answer in answers if answer is not Answer.YES and _MENTION.search(_words(cell))]
        if against:
            return False, f"the copy is given as withdrawn, but also as {against[0][:30]!r}"
        return True, ""
    unclear = [cell for cell, answer in answers if answer is Answer.UNCLEAR]
    if unclear:
        return False, f"{unclear[0][:30]!r} is neither a date such as 2026/4/1, nor a clear yes or no"
    return False, ""
