"""Suggests headings and titles while a reader types, even while an input method (IME) is still composing."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from mokuroku.choices import Field
from mokuroku.keys.folding import fold
from mokuroku.keys.readings import generate_reading
from mokuroku.keys.scripts import KANJI, hiragana
from mokuroku.search.query import Clause
from mokuroku.search.results import Suggestion
from mokuroku.search.searcher import Search, Searcher

_UNFINISHED_SYLLABLE = re.compile(f"(?<=[{KANJI}ぁ-ヺー])[b-df-hj-np-tv-z]{{1,3}}$")
"""Matches the consonants that an IME shows until their vowel is typed: the t of ぎんがt."""
_UNCONVERTED_END = re.compile(f"(?P<converted>.*[{KANJI}ァ-ヺ]ー?)(?P<kana>[ぁ-ゖ][ぁ-ゖー]*)")
"""Matches a text whose last kana may yet become kanji: 銀河てつ."""
_BOOKS_PER_SUGGESTION = 3
"""This many books are read for each suggestion, because several may have one title or one author."""

Prefixes = list[str]
"""Texts that must all begin a title or a name, in writing or in reading."""


def interpretations(typed: str) -> list[Prefixes]:
    """Return what the text may be the beginning of: first as it stands, and then as an IME's unfinished input.

    銀河てつd may begin anything that is written 銀河… and read ぎんがてつ….
    """
    found = [[typed]]
    text = unicodedata.normalize("NFKC", typed).strip()
    finished = _UNFINISHED_SYLLABLE.sub("", text)
    if finished != text:
        found.append([finished])
    if parts := _UNCONVERTED_END.fullmatch(finished):
        reading = hiragana(generate_reading(parts["converted"])).replace(" ", "")
        found.append([reading + parts["kana"], parts["converted"]])
    return found


def _prefix_search(prefixes: Prefixes, field: Field, limit: int) -> Search:
    return Search([Clause(prefix, field, "prefix") for prefix in prefixes], limit=limit)


def _authorities(searcher: Searcher, prefixes: Prefixes, limit: int) -> Iterator[Suggestion]:
    for authority in searcher.authorities(_prefix_search(prefixes, "title", limit)).hits:
        yield Suggestion(authority.name, authority.kind, authority.id)


def _authors(searcher: Searcher, prefixes: Prefixes, limit: int) -> Iterator[Suggestion]:
    """Yield the authors as the books name them. The highlights tell them from their co-authors."""
    search = _prefix_search(prefixes, "author", _BOOKS_PER_SUGGESTION * limit)
    results = searcher.search(search._replace(highlight=True))
    for book in results.hits:
        matched_paths = {highlight.path for highlight in results.highlights[book.id]}
        for number, creator in enumerate(book.creators):
            if f"creators.{number}.text" in matched_paths:
                name = creator.shown.replace("／", ", ")  # TRC's divider, in the form that the other sources give
                yield Suggestion(name, creator.kind or "person", creator.authority_id)


def _headings(searcher: Searcher, typed: str, limit: int) -> Iterator[Suggestion]:
    for prefixes in interpretations(typed):
        yield from _authorities(searcher, prefixes, limit)
        yield from _authors(searcher, prefixes, limit)


def _titles(searcher: Searcher, typed: str, limit: int) -> Iterator[Suggestion]:
    for prefixes in interpretations(typed):
        for book in searcher.search(_prefix_search(prefixes, "title", _BOOKS_PER_SUGGESTION * limit)).hits:
            yield Suggestion(book.title, "title")


def _first_distinct(suggestions: Iterable[Suggestion], limit: int) -> list[Suggestion]:
    """Return the first suggestions that differ in more than punctuation, and read no further than that takes."""
    by_key: dict[str, Suggestion] = {}
    for suggestion in suggestions:
        by_key.setdefault(fold(suggestion.text) or suggestion.text, suggestion)
        if len(by_key) == limit:
            break
    return list(by_key.values())


def complete(searcher: Searcher, typed: str, limit: int) -> list[Suggestion]:
    """Return the headings and titles that begin with what has been typed so far, in kanji, kana or romaji.

    Headings come first. They take half of the places, or more if there are too few titles.
    """
    if not typed.strip() or not limit:
        return []
    headings = _first_distinct(_headings(searcher, typed, limit), limit)
    titles = _first_distinct(_titles(searcher, typed, limit), limit)
    room_for_headings = max(limit // 2, limit - len(titles))
    return (headings[:room_for_headings] + titles)[:limit]
