"""A document with all the keys that find it. Both engines index exactly this."""

import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Literal

from msgspec import Struct, json

from mokuroku.documents.build import links
from mokuroku.documents.model import Authority, Classification, Document, Fact, Form, Heading
from mokuroku.keys import romaji
from mokuroku.keys.folding import close_up, fold
from mokuroku.keys.identifiers import isbn13, number_key
from mokuroku.keys.particles import natural_spellings
from mokuroku.keys.sorting import sort_key
from mokuroku.keys.spellings import divided_keys, normalised_keys

Kind = Literal["bib", "authority"]
KINDS: tuple[Kind, ...] = ("bib", "authority")

GROUPS = ("title", "author", "series", "subject", "publisher", "contents")
COLUMNS = (*GROUPS, "notes", *(f"{group}_generated" for group in GROUPS))
"""Each holds the keys of one sort of text. An authority's forms are its `title`."""

FACETS = (
    "source",
    "year",
    "ndc",
    "language",
    "material",
    "audience",
    "publisher",
    "subject",
    "forthcoming",
    "held",
)

EDGE = "_"
"""Stands before and after each key, so that a phrase never runs from one into the next. No key contains it."""

_SPACE = array("I", " ".encode("utf-32-le"))
_LONGEST_TERM = 200
# Numbers that would only be noise in a search: every book of a week or a publisher shares them.
_NOT_SEARCHED = (
    "weekly_guide_issue",
    "publisher_code",
    "isbn_prefix",
    "publisher_id",
    "person_id",
    "first_seen_number",
)


class Entry(Struct, gc=False):
    id: str
    body: bytes
    """The document, as JSON."""
    keys: dict[str, str]
    """By column: the keys to match inside of, between edges."""
    terms: dict[str, list[str]]
    """By name: the values to match whole. The facets are among them."""
    length: int
    sort_reading: str
    sort_date: int

    @property
    def digest(self) -> str:
        return digest(self.body)


def digest(body: bytes) -> str:
    return sha256(body).hexdigest()[:16]


def pairs(text: str) -> str:
    """京都市 → `京都 都市`. As a phrase, these match the text wherever it stands.

    Every letter of a key begins a pair, so a one-letter query is a search for the pairs that begin with it.
    """
    # Slicing code points is several times faster than joining strings, and this runs on every key.
    letters = array("I", text.encode("utf-32-le"))
    spaced = _SPACE * (3 * len(letters) - 4)
    spaced[0::3], spaced[1::3] = letters[:-1], letters[1:]
    return str(spaced, "utf-32-le")


def term(value: str) -> str:
    return value[:_LONGEST_TERM]


def as_written(text: str) -> str:
    return term(" ".join(text.split()))


def with_symbols(text: str) -> str:
    """Ｃ＋＋入門 → c++入門, which the normalised key cannot tell from C#入門. Nothing, if it has no symbols."""
    plain = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    return "" if plain.isalnum() or not plain else f" {plain}"  # no title as written begins with a space


class FormKeys(Struct, gc=False):
    written: list[str]
    kana: list[str]
    romaji: list[str]


def form_keys(form: Form) -> FormKeys:
    written = divided_keys(form.text)
    for spelling in form.other_spellings:
        written = written + divided_keys(spelling)
    kana: list[str] = []
    sounds: list[str] = []
    for reading in [form.reading, *form.other_readings] if form.reading else form.other_readings:
        for divided in divided_keys(reading):
            for spelling in natural_spellings(divided, written[0]):
                kana.append(close_up(spelling))
                sounds += romaji.reading_keys(spelling)
    return FormKeys([close_up(key) for key in written], kana, sounds)


class _Columns:
    def __init__(self) -> None:
        self._keys: dict[str, list[str]] = {}

    def add(self, group: str, forms: Iterable[Form]) -> list[FormKeys]:
        found = []
        for form in forms:
            found.append(keys := form_keys(form))
            self.add_keys(group, keys.written)
            if form.generated:
                # Kana are their own reading, so only their romaji is a guess.
                guessed = [key for key in keys.kana if key not in keys.written]
                self.add_keys(f"{group}_generated", guessed + keys.romaji)
            else:
                self._keys[group] += keys.kana + keys.romaji
            if isinstance(form, Heading) and form.other_forms:
                self.add(group, form.other_forms)
        return found

    def add_keys(self, group: str, keys: Iterable[str]) -> None:
        self._keys.setdefault(group, []).extend(keys)

    def add_text(self, group: str, texts: Iterable[str]) -> None:
        self.add_keys(group, (key for text in texts if text for key in normalised_keys(text)))

    def joined(self) -> dict[str, str]:
        texts = ((name, EDGE.join(filter(None, dict.fromkeys(keys)))) for name, keys in self._keys.items())
        return {name: f"{EDGE}{text}{EDGE}" for name, text in texts if text}


def _whole_titles(titles: Sequence[Form], keys: Sequence[FormKeys]) -> dict[str, list[str]]:
    """The terms by which a query is known to be a whole title, and by which of its keys."""
    terms: dict[str, list[str]] = {"written": [], "folded": [], "reading": [], "generated": []}
    for title, each in zip(titles, keys, strict=True):
        terms["written"] += [as_written(title.text), with_symbols(title.text)]
        terms["folded"] += each.written
        terms["generated" if title.generated else "reading"] += each.kana + each.romaji
    return terms


def _run_on(titles: Sequence[Heading], keys: Sequence[FormKeys]) -> FormKeys:
    """Readers also type a title together with what follows it: its subtitle, its volume, or all of them."""
    following = [each for title, each in zip(titles, keys, strict=True) if title.kind in ("subtitle", "volume")]
    found = FormKeys([], [], [])
    for parts in [[each] for each in following[:3]] + [following] * (len(following) > 1):
        found.written.append("".join(each.written[0] for each in (keys[0], *parts)))
        for at in 0, -1:  # with the particles as recorded, and as written
            found.kana.append("".join((each.kana or each.written)[at] for each in (keys[0], *parts)))
        found.romaji += romaji.reading_keys(found.kana[-2])
    return found


def _numbers(record_ids: Iterable[str], identifiers: list[Fact]) -> list[str]:
    numbers = [number_key(each.partition(":")[2]) for each in record_ids]
    for fact in identifiers:
        if fact.kind not in _NOT_SEARCHED:
            numbers += [number_key(fact.value), isbn13(fact.value) if fact.kind.endswith("isbn") else ""]
    return numbers


def _ndc(classes: list[Classification]) -> list[str]:
    return [fold(each.number)[:12] for each in classes if each.scheme.startswith("ndc")]


def _prefixes(keys: list[str]) -> list[str]:
    return [key[:size] for key in keys for size in range(1, len(key) + 1)]


def _facets(document: Document, ndc: list[str]) -> dict[str, list[str]]:
    return {
        "source": [document.source],
        "year": [str(document.year)] if document.year else [],
        "ndc": [key[0] for key in ndc if key[:1].isdigit()],
        "language": document.languages,
        "material": [document.material],
        "audience": [code.label or code.code for code in document.codes if code.kind == "audience"],
        "publisher": [each.text for each in document.publishers if each.kind == "publisher"],
        "subject": [each.text for each in document.subjects],
        "forthcoming": ["true" if document.status == "forthcoming" else "false"],
        "held": ["true" if document.holdings else "false"],
    }


def _sort_reading(form: Form | None, volume: str = "") -> str:
    return sort_key((form.reading or form.text) if form else "") + volume[:60]


def _tidy(terms: dict[str, list[str]]) -> dict[str, list[str]]:
    tidied = {}
    for name, values in terms.items():
        if len(values) > 1 or (values and not 0 < len(values[0]) <= _LONGEST_TERM):
            values = [value[:_LONGEST_TERM] for value in dict.fromkeys(values) if value]
        if values:
            tidied[name] = values
    return tidied


def _document_entry(document: Document) -> Entry:
    d, columns = document, _Columns()
    keys = columns.add("title", d.titles)
    own = [at for at, title in enumerate(d.titles) if title.kind in ("proper", "work", "volume_title")]
    terms = _whole_titles([d.titles[at] for at in own], [keys[at] for at in own])
    if own and len(keys) > 1:
        run_on = _run_on(d.titles, keys)
        terms["folded"] += run_on.written
        terms["generated" if d.titles[0].generated else "reading"] += run_on.kana + run_on.romaji
        columns.add_keys("title", run_on.written[-1:])
    columns.add("author", d.all_creators())
    columns.add_text("author", d.statements or (f"{each.text}{each.role}" for each in d.creators if each.role))
    columns.add_text("author", (f"{each.text}{each.dates}" for each in d.creators if each.dates))
    columns.add("series", [form for series in d.series for form in (series, *series.subtitles)])
    columns.add_text("series", (series.number for series in d.series))
    columns.add("subject", d.subjects)
    columns.add("publisher", d.publishers)
    columns.add("contents", [form for work in d.contents for form in (work, *work.subtitles)])
    columns.add_text("notes", [d.edition, d.summary, *(fact.value for fact in (*d.notes, *d.awards))])
    columns.add_text("notes", (text for each in d.table_of_contents for text in (each.text, *each.sections)))
    columns.add_text("notes", (each.title for each in d.related))
    ndc = _ndc(d.classes)
    registrations = [number_key(holding.registration_number) for holding in d.holdings]
    terms |= _facets(d, ndc) | {
        "isbn": d.isbn,
        "number": _numbers([d.id, *d.replaces], d.identifiers) + registrations,
        "class": _prefixes(ndc),
        "link": sorted(links(d)),
        "replaces": d.replaces,
    }
    first = d.titles[0] if d.titles else None
    date = (d.year or 0) * 100 + (d.month or 0)
    return Entry(
        d.id,
        json.encode(d),
        columns.joined(),
        _tidy(terms),
        len(d.title),
        _sort_reading(first, d.volume_sort),
        date,
    )


def _authority_entry(authority: Authority) -> Entry:
    a, columns = authority, _Columns()
    terms = _whole_titles(a.forms, columns.add("title", a.forms))
    columns.add_text("notes", (fact.value for fact in a.notes))
    terms |= {
        "source": [a.source],
        "kind": [a.kind],
        "number": _numbers([a.id], a.identifiers),
        "link": sorted(links(a)),
        "see_also": [each.id for each in a.see_also],
    }
    first = a.forms[0] if a.forms else None
    return Entry(a.id, json.encode(a), columns.joined(), _tidy(terms), len(a.name), _sort_reading(first), 0)


def entry(record: Document | Authority) -> Entry:
    return _document_entry(record) if isinstance(record, Document) else _authority_entry(record)
