"""Defines the indexes that both protocols can search, and maps an index, a relation and a term to a criterion."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from mokuroku.choices import Field, Match
from mokuroku.index.plan import EVERYTHING
from mokuroku.keys.identifiers import isbn13
from mokuroku.search.criteria import Criterion, exclude, has_identifier, has_note, has_text, join
from mokuroku.search.filters import filter_condition, published_in
from mokuroku.search.query import Clause
from mokuroku.search.words import MOST_WORDS, WORD, printable
from mokuroku.web.protocols.diagnostics import Diagnostic, DiagnosticError
from mokuroku.web.protocols.validation import check_count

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
# NDL Search's values of `mediatype` and `dpid`, with our materials and sources for them. The numbers are older.
_MEDIA_TYPES = {
    "books": "book",
    "periodicals": "serial",
    "audio": "sound",
    "scores": "score",
    "1": "book",
    "2": "article",
}
_PROVIDERS = {"iss-ndl-opac": ("jpmarc", "dcndl"), "iss-ndl-opac-national": ("jpmarc",)}
_NDL_REPOSITORIES = ("R100000002", "R000000004")  # NDL's catalogue and its index of articles
_QUOTES = re.compile('["“”＂]')
_DATE = re.compile(r"([12][0-9]{3})(?:-(0[1-9]|1[0-2])(?:-(?:0[1-9]|[12][0-9]|3[01]))?)?")
_LAST_MONTH = 10_000 * 12

BEGINS_WITH = "begins with"
"""The relation that CQL writes as a term anchored at its start."""
_WORD_RELATIONS = ("=", "all", "any")
_TEXT_RELATIONS = (*_WORD_RELATIONS, "adj", "==", "<>", BEGINS_WITH)
_VALUE_RELATIONS = (*_WORD_RELATIONS, "==", "<>")


def _invalid_term(term: str, reason: str) -> DiagnosticError:
    return DiagnosticError(Diagnostic.TERM_IN_INVALID_FORMAT_FOR_INDEX_OR_RELATION, term, f"{term!r} {reason}")


def _as_phrase(term: str) -> str:
    return f'"{_QUOTES.sub(" ", term)}"'


def _clause_criterion(text: str, field: Field, match: Match = "words") -> Criterion:
    check_count(len(WORD.findall(text)), MOST_WORDS, "words")
    return has_text(Clause(text, field, match))


def _filter_criterion(name: str, values: Sequence[str]) -> Criterion:
    return Criterion(filter_condition({name: values}))


def _text_criterion(field: Field, relation: str, term: str) -> Criterion:
    if relation in ("==", BEGINS_WITH):
        return _clause_criterion(term, field, "whole" if relation == "==" else "prefix")
    return _clause_criterion(_as_phrase(term) if relation == "adj" else term, field)


def _notes_criterion(relation: str, term: str) -> Criterion:
    return has_note(_as_phrase(term) if relation == "adj" else term)


def _isbn_criterion(relation: str, term: str) -> Criterion:
    if not (isbn := isbn13(term)):
        raise _invalid_term(term, "is not an ISBN of 10 or 13 digits")
    words = term.split()
    if len(words) > 1 and all(map(isbn13, words)):
        raise _invalid_term(term, "is several ISBNs; ask for each, or use the relation `any`")
    return _clause_criterion(isbn, "isbn")


def _identifier_criterion(relation: str, term: str) -> Criterion:
    """Match any identifier that our Dublin Core gives (a record id, an ISBN or ISSN URN), or a bare number."""
    number = re.sub("(?i)^urn:is[bs]n:", "", term)
    return has_identifier("id", term) if ":" in number else _clause_criterion(number, "isbn")


def _record_id_criterion(relation: str, term: str) -> Criterion:
    """Match a record id, or NDL Search's token for a record (R100000002-I…) by the id that it was loaded under."""
    if token := re.fullmatch(r"(R[0-9]{9})-I(\S+)", term):
        repository, number = token.groups()
        return has_identifier("id", f"jpmarc:{number}" if repository in _NDL_REPOSITORIES else f"dcndl:{term}")
    if ":" not in term:
        raise _invalid_term(term, "is not a record's id, such as trc:26900001")
    return has_identifier("id", term)


def _number_criterion(kind: str, relation: str, term: str) -> Criterion:
    return has_identifier(kind, term)


def _class_criterion(relation: str, term: str) -> Criterion:
    return _clause_criterion(term, "ndc")


def _call_number_criterion(relation: str, term: str) -> Criterion:
    return _clause_criterion(term, "call_number")


def _months(term: str) -> range:
    """Return the months that a date covers, numbered as `published_in` numbers them. A day stands for its month."""
    if not (date := _DATE.fullmatch(term)):
        raise _invalid_term(term, "is not a date, such as 2020, 2020-05 or 2020-05-01")
    year, month = date.groups()
    first = int(year) * 12 + int(month or 1) - 1
    return range(first, first + (1 if month else 12))


def _date_criterion(relation: str, term: str) -> Criterion:
    if relation == "within":
        first, _, last = term.partition(" ")
        return Criterion(published_in(range(_months(first).start, _months(last.strip()).stop)))
    months = _months(term)
    start = {">": months.stop, "<": 0, "<=": 0}.get(relation, months.start)
    stop = {"<": months.start, ">": _LAST_MONTH, ">=": _LAST_MONTH}.get(relation, months.stop)
    return Criterion(published_in(range(start, stop)))


def _source_criterion(relation: str, term: str) -> Criterion:
    sources = [source for provider in term.split() for source in _PROVIDERS.get(provider, (provider,))]
    return _filter_criterion("source", sources)


def _material_criterion(relation: str, term: str) -> Criterion:
    materials = tuple(_MEDIA_TYPES.get(name, name) for name in term.split())
    if unknown := [name for name in materials if name not in MATERIALS]:
        raise _invalid_term(unknown[0], f"is not a media type; they are {', '.join([*_MEDIA_TYPES, *MATERIALS])}")
    return _filter_criterion("material", materials)


def _language_criterion(relation: str, term: str) -> Criterion:
    return _filter_criterion("language", term.lower().split())


class SearchIndex(NamedTuple):
    """Describes a CQL index: its names, the relations it takes, and how a relation and a term become a criterion."""

    title: str
    names: str
    """The names, separated by spaces. A name without a context set is NDL's, or ours where NDL has none."""
    relations: Sequence[str]
    criterion: Callable[[str, str], Criterion]

    @property
    def is_text(self) -> bool:
        return "adj" in self.relations


def _text_index(title: str, names: str, field: Field) -> SearchIndex:
    return SearchIndex(title, names, _TEXT_RELATIONS, partial(_text_criterion, field))


INDEXES = (
    _text_index(
        "Any field",
        "anywhere any cql.serverChoice cql.anywhere cql.allIndexes cql.anyIndexes cql.keywords bath.any",
        "any",
    ),
    _text_index("Title", "title dc.title bath.title", "title"),
    _text_index("Creator", "creator author dc.creator dc.author dc.contributor bath.name bath.author", "author"),
    _text_index("Publisher", "publisher dc.publisher bath.publisher", "publisher"),
    _text_index("Subject", "subject dc.subject bath.subject", "subject"),
    _text_index("Series", "series bath.seriesTitle", "series"),
    SearchIndex(
        "Notes and summary", "description dc.description bath.notes", (*_WORD_RELATIONS, "adj"), _notes_criterion
    ),
    SearchIndex("ISBN", "isbn bath.isbn", _VALUE_RELATIONS, _isbn_criterion),
    SearchIndex("ISSN", "issn bath.issn", _VALUE_RELATIONS, partial(_number_criterion, "issn")),
    SearchIndex("JP number", "jpno", _VALUE_RELATIONS, partial(_number_criterion, "national_bibliography")),
    SearchIndex("Record id", "itemno rec.id rec.identifier", _VALUE_RELATIONS, _record_id_criterion),
    SearchIndex(
        "Any number", "identifier dc.identifier bath.standardIdentifier", _VALUE_RELATIONS, _identifier_criterion
    ),
    SearchIndex("NDC by its beginning, or a whole NDLC", "ndc ndlc", (*_WORD_RELATIONS, BEGINS_WITH), _class_criterion),
    SearchIndex("Call number, by its beginning", "call_number", ("=", BEGINS_WITH), _call_number_criterion),
    SearchIndex(
        "Date of publication", "date dc.date", ("=", "==", "<>", "any", "<", "<=", ">", ">=", "within"), _date_criterion
    ),
    SearchIndex("From a date", "from", ("=",), lambda _, term: _date_criterion(">=", term)),
    SearchIndex("Until a date", "until", ("=",), lambda _, term: _date_criterion("<=", term)),
    SearchIndex("Language", "language dc.language", _VALUE_RELATIONS, _language_criterion),
    SearchIndex("Source", "dpid", _VALUE_RELATIONS, _source_criterion),
    SearchIndex("Material", "mediatype", _VALUE_RELATIONS, _material_criterion),
    SearchIndex("Every record", "cql.allRecords", ("=",), lambda _, term: Criterion(EVERYTHING)),
)
BY_NAME = {name.lower(): index for index in INDEXES for name in index.names.split()}


def find_index(name: str) -> SearchIndex:
    """Return the index with this name, in any case, or refuse the request."""
    if not (index := BY_NAME.get(name.lower())):
        raise DiagnosticError(Diagnostic.UNSUPPORTED_INDEX, name, f"{name} is not indexed; explain lists what is")
    return index


def build_criterion(name: str, relation: str, term: str) -> Criterion:
    """Return the criterion for one search clause. `<>`, `any` and `all` are built from the index's equality."""
    index, term = find_index(name), " ".join(printable(term).split())
    if relation not in index.relations:
        offered = " ".join(known for known in index.relations if known != BEGINS_WITH)
        raise DiagnosticError(Diagnostic.UNSUPPORTED_RELATION, relation, f"{name} takes {offered}, not {relation}")
    if not term:
        raise DiagnosticError(Diagnostic.EMPTY_TERM_UNSUPPORTED, name, f"{name} is given nothing to look for")
    if relation == "<>":
        return exclude(index.criterion("==", term))
    if relation == "any" or (relation == "all" and not index.is_text):
        check_count(len(term.split()), MOST_WORDS, "words")
        return join("or" if relation == "any" else "and", [index.criterion("=", word) for word in term.split()])
    return index.criterion(relation, term)
