"""Says what a column of a list holds, from its heading. It knows Enju, Koha, Goodreads, LibraryThing and Calibre."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from mokuroku.choices import COLUMNS, Column

Names = Mapping[str, str]
"""The setting `columns`: what the column under each of the library's own headings holds."""

IGNORE = "ignore"
"""What a column holds if it is not read."""

LOCATION_MARK = "別置記号"
"""What a column of location marks holds when another has the location. It is then the top line of the label."""

_NUMBER = "(?:番号|no|number|コード|code|id)"
_KANA = "(?:ヨミ|よみ|読み|カナ|かな|フリガナ|ふりがな)"
# Each pattern is matched against a whole heading, as `normalise_heading` returns it.
_USUAL_HEADINGS: dict[Column, str] = {
    "registration_number": f"(?:図書|資料|蔵書)?(?:登録|受入|原簿|管理|資料|蔵書|図書){_NUMBER}|バーコード{_NUMBER}?"
    f"|(?:registration|accession|item|copy){_NUMBER}|(?:item)?barcode{_NUMBER}?|itemidentifier|所蔵情報id",
    "record_id": f"(?:書誌|レコード|record|bib|biblio){_NUMBER}",
    "trc_number": f"(?:trc|trcmarc|marc){_NUMBER}",
    "ndl_number": f"ndl(?:書誌|bib){_NUMBER}",
    "ncid": f"ncid|nii書誌{_NUMBER}",
    "isbn": f"(?:1[03]桁)?isbn(?:1[03]桁?)?{_NUMBER}?|isbn(?:s|issn|asin|uid)|asinisbn",
    "title": "(?:本の|図書|書籍|本)?(?:書名|タイトル|題名)|(?:書籍|図書|資料|作品|著書)名|本の名前|[標表]題"
    "|(?:book|original)?title|bookname",
    "reading": f"(?:書名|書籍名|タイトル)の?{_KANA}|(?:title)?reading|titletranscription",
    "subtitle": "副(?:書名|題|タイトル)|サブタイトル|タイトル関連情報|subtitle",
    "volume": "巻次|巻号|巻数|巻冊次?|巻|vol|volume(?:number(?:string)?)?|enumchron",
    "series": "(?:シリーズ|叢書|双書)名?|series(?:title|name|(?:statement)?originaltitle)?",
    "edition": "版(?:次|数|表示)?|edition(?:string|statement)?",
    "author": "(?:編?著者|著編者|著作者|作者)名?等?1?|責任表示|(?:primary|book)?authors?(?:name)?|creators?"
    "|statementofresponsibility",
    "other_authors": "著者名?[2-9]|共著者|(?:additional|secondary)authors?",
    "author_reading": f"(?:編?著者|作者)名?1?の?{_KANA}|creatortranscription",
    "publisher": "(?:出版|発行)[者社所元]名?|publisher(?:code|name)?",
    "date": "(?:出版|発行|刊行|発売)(?:年|年月|年月日|日)|(?:publication|pub|publish|published|release)(?:year|date)"
    "|(?:year|date)(?:published|ofpublication)|year|published|copyrightdate",
    "ndc": "分類(?:記号|番号)?|(?:classification)?ndc(?:[0-9]+|分類)?|class|classification|classnumber",
    "book_mark": "(?:図書|著者|巻冊)記号|cutter",
    "call_number": "請求(?:記号|番号)[1-4]?|背?ラベル|(?:item|other)?call(?:number|no)|shelfmark",
    "branch": "(?:所蔵|所在)?館名?|分館|図書館名?|キャンパス|(?:home)?(?:branch|library)|campus",
    "location": "(?:配架|排架|配置|所在|所蔵|蔵書|保管|設置)(?:場所|先|区分)|所在|場所|書架|本?棚"
    "|別置(?:記号)?|(?:shelf|shelving)?location|shelf",
    "accessioned": "(?:受入|受入れ|受け入れ|登録|購入|取得)(?:日|日時|年月日|年月|日付)"
    "|(?:accession|acquisition)date|(?:date)?(?:accessioned|acquired|received)|dateadded|acquiredat",
    "count": "冊数|数量|部数|copies|quantity|qty",
    "withdrawn": "(?:除籍|廃棄|除却|払出)(?:日|年月日|済み?|フラグ)?|削除"
    "|(?:date)?(?:withdrawn|discarded)|withdrawaldate|withdrawn(?:status|on)",
    "state": "(?:資料|蔵書|所蔵|貸出)?(?:状態|状況)|ステータス|(?:circulation|lending|item)?status",
    "lost": "紛失日?|亡失日?|(?:item)?lost(?:status|on)?",
    "due": "返却(?:期限日?|予定日)|onloan|duedate|datedue",
}
_PATTERNS = {column: re.compile(pattern) for column, pattern in _USUAL_HEADINGS.items()}
_BRACKETS_AND_PUNCTUATION = re.compile(r"\(.*?\)|[\W_]")
_BRACKETED_KANA = re.compile(rf"\({_KANA}\)")
_ONLY_PLANNED = re.compile("予定|候補|対象|検討")
_MAX_HEADING_LENGTH = 100

_PLAINEST = re.compile("登録番号|[配排]架場所|書名|受入日|registrationnumber|.*ndc.*")
_VAGUE = re.compile(
    f".*(?:管理|図書){_NUMBER}|(?:item|copy){_NUMBER}|所在|場所|書架|本?棚|shelf|別置(?:記号)?|year|発売.*|originaltitle"
)


@lru_cache(maxsize=4096)
def normalise_heading(heading: str) -> str:
    """Return a heading in lower case, without spaces, punctuation and what stands in brackets, unless that is カナ."""
    text = unicodedata.normalize("NFKC", heading[:_MAX_HEADING_LENGTH]).lower()
    return _BRACKETS_AND_PUNCTUATION.sub("", _BRACKETED_KANA.sub("ヨミ", text))


def named_column(heading: str, names: Names) -> str:
    """Return what a column holds if the settings say so or its heading is that very name, or else an empty string."""
    for own_heading, column in names.items():
        if normalise_heading(own_heading) == normalise_heading(heading):
            return column
    return heading if heading in (*COLUMNS, IGNORE) else ""


@lru_cache(maxsize=4096)
def _usual_column(heading: str) -> str:
    text = normalise_heading(heading)
    for column, pattern in _PATTERNS.items():
        if pattern.fullmatch(text) or text == normalise_heading(column):
            is_only_planned = column == "withdrawn" and _ONLY_PLANNED.search(heading)  # 除籍日(予定)
            return IGNORE if is_only_planned else column
    return IGNORE


def columns_of(headings: Sequence[str], names: Names) -> list[str]:
    """Return what the column under each heading holds."""
    is_librarything = "Primary Author" in headings
    columns = []
    for heading in headings:
        if not 0 < len(heading) < _MAX_HEADING_LENGTH:
            columns.append(IGNORE)
        elif column := named_column(heading, names):
            columns.append(column)
        elif is_librarything and heading == "Date":  # elsewhere, it may be the date of anything
            columns.append("date")
        else:
            columns.append(_usual_column(heading))
    return columns


def is_location_mark(heading: str) -> bool:
    return "別置" in normalise_heading(heading)


def heading_rank(heading: str, names: Names) -> tuple[bool, ...]:
    """Return a sort key among headings for one thing: that in the settings comes first, and then the plainer name."""
    text = normalise_heading(heading)
    is_in_settings = text in map(normalise_heading, names)
    return not is_in_settings, is_location_mark(heading), not _PLAINEST.fullmatch(text), bool(_VAGUE.fullmatch(text))
