"""The indexes that both protocols search: a name, a relation and a term → a criterion."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from mokuroku.choices import Field
from mokuroku.keys.identifiers import isbn13
from mokuroku.search.criteria import And, Criterion, Excluded, Filter, InNotes, Number, Or, Published
from mokuroku.search.query import Clause
from mokuroku.search.words import printable
from mokuroku.web.protocols.diagnostics import Diagnostic, RefusalError

LOCAL_SET = "local"
"""The default context set, of the names that have no prefix."""
CONTEXT_SETS = {
    LOCAL_SET: "urn:x-mokuroku:cql-context-set:1",
    "cql": "info:srw/cql-context-set/1/cql-v1.2",
    "dc": "info:srw/cql-context-set/1/dc-v1.1",
    "bath": "http://zing.z3950.org/cql/bath/2.0/",
    "rec": "info:srw/cql-context-set/2/rec-1.1",
}
# Each material, with its category in a feed.
MATERIALS = {
    "book": "図書",
    "serial": "雑誌",
    "article": "記事",
    "manuscript": "手稿",
    "map": "地図",
    "score": "楽譜",
    "sound": "録音資料",
    "video": "映像資料",
    "image": "静止画資料",
    "electronic": "電子資料",
    "object": "博物資料",
    "braille": "点字資料",
    "microform": "マイクロ資料",
}
_MEDIA_TYPES = {"books": "book", "periodicals": "serial", "audio": "sound", "scores": "score"}
_PROVIDERS = {"iss-ndl-opac": ("jpmarc", "dcndl"), "iss-ndl-opac-national": ("jpmarc",)}
_NDL_BIB_IDS = ("R100000002", "R000000004")  # NDL's catalogue and its index of articles
_QUOTES = re.compile('["“”＂]')
_DATE = re.compile(r"([12][0-9]{3})(?:-(0[1-9]|1[0-2])(?:-(?:0[1-9]|[12][0-9]|3[01]))?)?")
_NEVER = 10_000 * 12

BEGINS = "begins with"
"""The relation that CQL writes as a term anchored at its start."""
_WORDS = ("=", "all", "any")
_TEXT = (*_WORDS, "adj", "==", "<>", BEGINS)
_VALUES = (*_WORDS, "==", "<>")


def _invalid(term: str, reason: str) -> RefusalError:
    return RefusalError(Diagnostic.TERM_IN_INVALID_FORMAT_FOR_INDEX_OR_RELATION, term, f"{term!r} {reason}")


def _text(field: Field, relation: str, term: str) -> Criterion:
    if relation in ("==", BEGINS):
        return Clause(term, field, "whole" if relation == "==" else "prefix")
    return Clause(f'"{_QUOTES.sub(" ", term)}"' if relation == "adj" else term, field)


def _notes(relation: str, term: str) -> Criterion:
    return InNotes(f'"{_QUOTES.sub(" ", term)}"' if relation == "adj" else term)


def _isbn(relation: str, term: str) -> Criterion:
    if not (isbn := isbn13(term)):
        raise _invalid(term, "is not an ISBN of 10 or 13 digits")
    if len(each := term.split()) > 1 and all(map(isbn13, each)):
        raise _invalid(term, "is several ISBNs; ask for each, or use the relation `any`")
    return Clause(isbn, "isbn")


def _identifier(relation: str, term: str) -> Criterion:
    """Whatever a Dublin Core record gives as its identifier finds it, and so does any number."""
    number = re.sub("(?i)^urn:is[bs]n:", "", term)
    return Number("id", term) if ":" in number else Clause(number, "isbn")


def _record_id(relation: str, term: str) -> Criterion:
    """NDL's own token finds the record that came from there, under the id that its reader gave it."""
    if token := re.fullmatch(r"(R[0-9]{9})-I(\S+)", term):
        return Number("id", f"jpmarc:{token[2]}" if token[1] in _NDL_BIB_IDS else f"dcndl:{term}")
    if ":" not in term:
        raise _invalid(term, "is not a record's id, such as trc:26900001")
    return Number("id", term)


def _number(kind: str, relation: str, term: str) -> Criterion:
    return Number(kind, term)


def _class(relation: str, term: str) -> Criterion:
    return Clause(term, "ndc")


def _call_number(relation: str, term: str) -> Criterion:
    return Clause(term, "call_number")


def _months(term: str) -> range:
    """Those that a date covers, as `Published` counts them. A day stands for its month."""
    if not (date := _DATE.fullmatch(term)):
        raise _invalid(term, "is not a date, such as 2020, 2020-05 or 2020-05-01")
    first = int(date[1]) * 12 + int(date[2] or 1) - 1
    return range(first, first + (1 if date[2] else 12))


def _date(relation: str, term: str) -> Criterion:
    if relation == "within":
        first, _, last = term.partition(" ")
        return Published(range(_months(first).start, _months(last.strip()).stop))
    months = _months(term)
    start = {">": months.stop, "<": 0, "<=": 0}.get(relation, months.start)
    stop = {"<": months.start, ">": _NEVER, ">=": _NEVER}.get(relation, months.stop)
    return Published(range(start, stop))


def _sources(relation: str, term: str) -> Criterion:
    return Filter("source", tuple(source for each in term.split() for source in _PROVIDERS.get(each, (each,))))


def _materials(relation: str, term: str) -> Criterion:
    materials = tuple(_MEDIA_TYPES.get(each, each) for each in term.split())
    if unknown := [each for each in materials if each not in MATERIALS]:
        raise _invalid(unknown[0], f"is not a media type; they are {', '.join([*_MEDIA_TYPES, *MATERIALS])}")
    return Filter("material", materials)


def _languages(relation: str, term: str) -> Criterion:
    return Filter("language", tuple(term.lower().split()))


class SearchIndex(NamedTuple):
    title: str
    names: str
    """With spaces between them. One without a context set is NDL's, or ours where NDL has none."""
    relations: Sequence[str]
    criterion: Callable[[str, str], Criterion]

    @property
    def is_text(self) -> bool:
        return "adj" in self.relations


def _of_text(title: str, names: str, field: Field) -> SearchIndex:
    return SearchIndex(title, names, _TEXT, partial(_text, field))


INDEXES = (
    _of_text(
        "Any field",
        "anywhere any cql.serverChoice cql.anywhere cql.allIndexes cql.anyIndexes cql.keywords bath.any",
        "any",
    ),
    _of_text("Title", "title dc.title bath.title", "title"),
    _of_text("Creator", "creator author dc.creator dc.author dc.contributor bath.name bath.author", "author"),
    _of_text("Publisher", "publisher dc.publisher bath.publisher", "publisher"),
    _of_text("Subject", "subject dc.subject bath.subject", "subject"),
    _of_text("Series", "series bath.seriesTitle", "series"),
    SearchIndex("Notes and summary", "description dc.description bath.notes", (*_WORDS, "adj"), _notes),
    SearchIndex("ISBN", "isbn bath.isbn", _VALUES, _isbn),
    SearchIndex("ISSN", "issn bath.issn", _VALUES, partial(_number, "issn")),
    SearchIndex("JP number", "jpno", _VALUES, partial(_number, "national_bibliography")),
    SearchIndex("Record id", "itemno rec.id rec.identifier", _VALUES, _record_id),
    SearchIndex("Any number", "identifier dc.identifier bath.standardIdentifier", _VALUES, _identifier),
    SearchIndex("NDC by its beginning, or a whole NDLC", "ndc ndlc", (*_WORDS, BEGINS), _class),
    SearchIndex("Call number, by its beginning", "call_number", ("=", BEGINS), _call_number),
    SearchIndex("Date of publication", "date dc.date", ("=", "==", "<>", "any", "<", "<=", ">", ">=", "within"), _date),
    SearchIndex("From a date", "from", ("=",), lambda _, term: _date(">=", term)),
    SearchIndex("Until a date", "until", ("=",), lambda _, term: _date("<=", term)),
    SearchIndex("Language", "language dc.language", _VALUES, _languages),
    SearchIndex("Source", "dpid", _VALUES, _sources),
    SearchIndex("Material", "mediatype", _VALUES, _materials),
    SearchIndex("Every record", "cql.allRecords", ("=",), lambda _, term: And(())),
)
BY_NAME = {name.lower(): index for index in INDEXES for name in index.names.split()}


def named(name: str) -> SearchIndex:
    if not (index := BY_NAME.get(name.lower())):
        raise RefusalError(Diagnostic.UNSUPPORTED_INDEX, name, f"{name} is not indexed; explain lists what is")
    return index


def criterion(name: str, relation: str, term: str) -> Criterion:
    index, term = named(name), " ".join(printable(term).split())
    if relation not in index.relations:
        offered = " ".join(each for each in index.relations if each != BEGINS)
        raise RefusalError(Diagnostic.UNSUPPORTED_RELATION, relation, f"{name} takes {offered}, not {relation}")
    if not term:
        raise RefusalError(Diagnostic.EMPTY_TERM_UNSUPPORTED, name, f"{name} is given nothing to look for")
    if relation == "<>":
        return Excluded(index.criterion("==", term))
    if relation == "any" or (relation == "all" and not index.is_text):
        each = tuple(index.criterion("=", word) for word in term.split())
        return Or(each) if relation == "any" else And(each)
    return index.criterion(relation, term)
