"""The headings that lists give their columns."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mokuroku.choices import COLUMNS

# Each is matched against a whole heading, in lower case, without spaces, punctuation and what stands in brackets.
_NUMBER = "(?:番号|no|number|コード|code|id)"
USUAL = {
    "registration_number": f"(?:図書|資料|蔵書)?(?:登録|受入|原簿|管理|資料|蔵書|図書){_NUMBER}|バーコード{_NUMBER}?"
    f"|(?:registration|accession|item|copy){_NUMBER}|(?:item)?barcode{_NUMBER}?",
    "record_id": f"(?:書誌|レコード|record|bib|biblio){_NUMBER}",
    "trc_number": f"(?:trc|trcmarc|marc){_NUMBER}",
    "ndl_number": f"ndl(?:書誌|bib){_NUMBER}",
    "ncid": f"ncid|nii書誌{_NUMBER}",
    "isbn": f"(?:1[03]桁)?isbn(?:1[03]桁?)?{_NUMBER}?|isbnissn",
    "title": "(?:本の|図書|書籍|本)?(?:書名|タイトル|題名)|(?:書籍|図書|資料|作品)名|本の名前|[標表]題|(?:book)?title",
    "reading": "(?:書名|タイトル)(?:ヨミ|よみ|読み|カナ|かな|フリガナ|ふりがな)|(?:title)?reading",
    "volume": "巻次|巻号|巻数|巻冊次?|巻|vol|volume",
    "author": "(?:編?著者|著編者|著作者|作者)名?等?|責任表示|authors?|creator",
    "publisher": "(?:出版|発行)[者社所元]名?|publisher",
    "date": "(?:出版|発行|刊行)(?:年|年月|年月日|日)|(?:publication|pub)(?:year|date)|year|published",
    "ndc": "分類(?:記号|番号)?|ndc(?:[0-9]+|分類)?|class|classification|classnumber",
    "book_mark": "(?:図書|著者|巻冊)記号|cutter",
    "call_number": "請求(?:記号|番号)[1-4]?|背?ラベル|call(?:number|no)|shelfmark",
    "branch": "(?:所蔵|所在)?館名?|分館|図書館名?|キャンパス|branch|(?:home)?library|campus",
    "location": "(?:配架|排架|配置|所在|所蔵|保管|設置)(?:場所|先|区分)|所在|場所|書架|本?棚"
    "|別置(?:記号)?|(?:shelf|shelving)?location|shelf",
    "accessioned": "(?:受入|受入れ|受け入れ|登録|購入|取得)(?:日|年月日|年月|日付)"
    "|(?:accession|acquisition)date|accessioned|(?:date)?(?:acquired|received)|dateadded",
    "count": "冊数|数量|部数|copies|quantity|qty",
    "withdrawn": "(?:除籍|廃棄|除却|払出)(?:日|年月日|済み?|フラグ)?|削除"
    "|(?:date)?(?:withdrawn|discarded)|withdrawaldate",
    "state": "(?:資料|蔵書)?状態|状況|ステータス|status",
}
_PATTERNS = {name: re.compile(USUAL[name]) for name in COLUMNS}
_TRIMMINGS = re.compile(r"\(.*?\)|[\W_]")
_READING = re.compile(r"\((?:ヨミ|よみ|読み|カナ|かな|フリガナ|ふりがな)\)")
_NAME_A_BOOK = {"record_id", "trc_number", "ndl_number", "ncid", "isbn", "title"}
_NOT_STORED = re.compile("no|番号|通し?番号?|連番|項番|備考|メモ|価格|定価|金額|notes?|remarks|price")
_ONLY_PLANNED = re.compile("予定|候補|対象|検討")
_PLAINEST = re.compile("登録番号|[配排]架場所|書名|受入日|registrationnumber")
_VAGUE = re.compile(f".*(?:管理|図書){_NUMBER}|所在|場所|書架|本?棚|shelf|別置(?:記号)?|year")
_MAY_REPEAT = {"", "call_number", "book_mark", "isbn", "withdrawn", "state"}

LOCATION_MARK = "別置記号"
"""Beside a column of locations, this is the top line of the label. A quarantined row is read again by this name."""

Names = Mapping[str, str]
"""The setting `columns`: by heading, what its column holds. `ignore` is nothing."""


def _plain(heading: str) -> str:
    return _TRIMMINGS.sub("", _READING.sub("ヨミ", unicodedata.normalize("NFKC", heading).lower()))


def _column(heading: str, names: Names) -> str:
    plain = _plain(heading)
    known = {_plain(name): name for name in COLUMNS} | {_plain(each): name for each, name in names.items()}
    found = known.get(plain) or next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(plain)), "")
    is_planned = found == "withdrawn" and plain not in known and _ONLY_PLANNED.search(heading)  # as 除籍日(予定)
    return found if found in COLUMNS and not is_planned else ""


class Header(NamedTuple):
    columns: list[str]
    """What each holds."""
    choices: list[str]
    """What to say of the columns that lost to another."""


def _without_rivals(cells: Sequence[str], columns: list[str], names: Names) -> Header:
    """Of two columns for one thing, the one in the setting counts, or else the plainer name, or else the first."""
    plain, own, kept, choices = list(map(_plain, cells)), set(map(_plain, names)), list(columns), []

    def preference(at: int) -> tuple[bool, bool, bool, bool]:
        heading = plain[at]
        return heading not in own, "別置" in heading, not _PLAINEST.fullmatch(heading), bool(_VAGUE.fullmatch(heading))

    for name in dict.fromkeys(each for each in columns if each not in _MAY_REPEAT):
        taken, *others = sorted((at for at, each in enumerate(columns) if each == name), key=preference)
        for at in others:
            kept[at] = LOCATION_MARK if name == "location" and "別置" in plain[at] else ""
            if not kept[at] and plain[taken] not in own:
                choices.append(
                    f"the column {cells[taken]!r} was taken as {name}, and {cells[at]!r} was not read; "
                    "to choose, name one under [columns] in mokuroku.toml"
                )
    return Header(kept, choices)


def header(cells: Sequence[str], names: Names) -> Header | None:
    """If the cells are the header of a list. 書名 alone could be a book's title, so it needs another heading."""
    columns = [_column(cell, names) if 0 < len(cell) < 100 else "" for cell in cells]
    known = set(columns) - {""}
    is_alone = known == {"title"} and not any(_NOT_STORED.fullmatch(_plain(cell)) for cell in cells)
    names_books = known & _NAME_A_BOOK and not is_alone
    withdraws = "registration_number" in known and known & {"withdrawn", "state"}
    return _without_rivals(cells, columns, names) if names_books or withdraws else None
