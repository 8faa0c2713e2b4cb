"""What is offered when a query has no hits: the records that have its words, and those that are most like it.

The engines only gather candidates, by plans like any other, so both offer the same.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from msgspec import json

from mokuroku.choices import Field
from mokuroku.documents.model import Document
from mokuroku.index.engine import Index
from mokuroku.index.entry import EDGE
from mokuroku.index.plan import Condition, Plan, Tier, all_of, any_of, at_least, is_nothing
from mokuroku.keys.scripts import ONE_KANJI, hiragana
from mokuroku.keys.syllables import KUNREI
from mokuroku.search.conditions import TITLE, TITLES, Columns, generated, heard, inside, terms
from mokuroku.search.gist import Gist, gist
from mokuroku.search.likeness import Likeness
from mokuroku.search.words import word

MOST_NEAR = 10

_FLOOR = 0.6
_SURE = 0.85
"""With a candidate as good as this, no more are looked for."""
_CANDIDATES = 30
_SHORT = 7
"""Half of a key of up to this many letters is in too many titles."""
_SYLLABLES = [hiragana(kana) for kana in KUNREI if len(kana) == 1 and kana not in "ナニヌネノヂヅ"]

Net = tuple[Condition, list[Condition]]
"""What a candidate meets, and what the better ones meet."""


class Near(NamedTuple):
    documents: list[Document]
    words: list[str]
    """What was searched for."""


def _each_word(gist: Gist, columns: Columns) -> list[Condition]:
    return [
        any_of(inside(columns, each.spelt), heard(columns + generated(columns), each.sounds))
        for each in map(word, gist.words)
    ]


def _titles_in(gist: Gist, shortest: int = 1) -> Condition:
    """The entry's whole title stands somewhere in the query."""
    pieces = gist.pieces[:24]
    spans = ("".join(pieces[start:end]) for start, end in combinations(range(len(pieces) + 1), 2))
    return terms("folded", (each for each in spans if len(each) >= shortest))


def _with_every_word(gist: Gist, columns: Columns) -> Net:
    match = all_of(*_each_word(gist, columns)) if gist.words else any_of()
    return match, [_titles_in(gist), all_of(*_each_word(gist, TITLE)), any_of(*_each_word(gist, TITLE))]


def _named_in_it(gist: Gist) -> Net:
    """A citation has more than the record, such as a place or a page."""
    by_reading = any_of(*(terms(name, gist.sounds) for name in ("reading", "generated")), terms("isbn", [gist.isbn]))
    by_author = any_of(*_each_word(gist, ("author",)))
    return any_of(by_reading, _titles_in(gist, 2)), [by_reading, by_author, _titles_in(gist, 6), _titles_in(gist, 4)]


def _one_slip_from(key: str) -> Iterator[str]:
    for at in range(len(key) + 1):
        head, rest = key[:at], key[at:]
        yield from (head + rest[1:], head + rest[1:2] + rest[:1] + rest[2:])
        yield from (head + letter + tail for letter in _SYLLABLES for tail in (rest, rest[1:]))


def _with_a_slip(key: str, columns: Columns) -> Net:
    """A slip spoils one half of the key at most, or one quarter."""
    half = len(key) // 2
    edge = EDGE if half < 4 else ""
    match = any_of(inside(columns, [key[:half]], edge), inside(columns, [key[-half:]], end=edge))
    marked, size = f"{EDGE}{key}{EDGE}", len(key) + 2
    quarters = (
        [inside(columns, [marked[size * at // 4 : size * (at + 1) // 4]]) for at in range(4)] if size >= 8 else []
    )
    ends = all_of(inside(columns, [key[:1]], EDGE), inside(columns, [key[-1:]], end=EDGE))
    return match, [at_least(3, *quarters), ends]


def _nets(gist: Gist, field: Field) -> Iterator[Net]:
    """The likeliest first. Someone who has typed an author into a title's box is still offered the book."""
    is_title, has_kanji = field in ("any", "title"), bool(ONE_KANJI.search(gist.key))
    named = TITLE if is_title else (field,)
    by_words = [_with_every_word(gist, (*TITLES, "author", "series", "publisher", "contents") if is_title else named)]
    by_words += [_named_in_it(gist)] * is_title
    yield from by_words if has_kanji else ()
    for sound in gist.sounds[:1] if is_title else ():
        if 2 < len(sound) <= _SHORT:
            yield any_of(*(terms(name, _one_slip_from(sound)) for name in ("reading", "generated"))), []
    for key, columns in [(gist.key, named)] * (has_kanji or not gist.sounds) + [
        (each, named + generated(named)) for each in gist.sounds
    ]:
        if len(key) > (2 if key == gist.key else 3):
            yield _with_a_slip(key, columns)
    if not has_kanji:
        yield from by_words
        if len(gist.key) > 3:
            yield _with_a_slip(gist.key, named)
    if len(each_word := _each_word(gist, (*TITLES, "author") if is_title else named)) > 2:
        most = len(each_word) - 1
        yield at_least(max(2, most * 2 // 3), *each_word), [at_least(most, *each_word)]
    if field == "any" and len(key := next(iter(gist.sounds * (not has_kanji)), gist.key)) > 3:
        yield _with_a_slip(key, ("author", "author_generated", "subtitle"))


def near(index: Index, text: str, field: Field, narrowing: Condition, limit: int) -> Near:
    found = gist(text)
    if not found.key:
        return Near([], [])
    likeness = Likeness(found)
    scored: dict[str, tuple[float, Document]] = {}
    for match, better in _nets(found, field):
        tiers = tuple(Tier(each, "title") for each in (*better, all_of()) if not is_nothing(each))
        for hit in (
            []
            if is_nothing(match)
            else index.search("bib", Plan(all_of(match, narrowing), tiers, limit=_CANDIDATES)).hits
        ):
            if hit.position.id not in scored:
                document = json.decode(hit.body, type=Document)
                scored[document.id] = likeness.of(document), document
        if any(score >= _SURE for score, _ in scored.values()):
            break
    best = sorted(scored.values(), key=lambda pair: -pair[0])[: min(limit, MOST_NEAR)]
    documents = [document for score, document in best if score >= _FLOOR]
    return Near(documents, found.words or [text] if documents else [])
