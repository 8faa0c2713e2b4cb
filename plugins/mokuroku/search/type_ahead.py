"""Suggests headings and titles while a reader types."""

from mokuroku.search.query import Clause
from mokuroku.search.results import Suggestion
from mokuroku.search.searcher import Search, Searcher


def complete(searcher: Searcher, typed: str, limit: int) -> list[Suggestion]:
    """Return the headings and titles that begin with what has been typed so far, in kanji, kana or romaji."""
    if not typed.strip():
        return []
    search = Search([Clause(typed, "title", "prefix")], limit=limit)
    names = [Suggestion(entity.name, entity.kind, entity.id) for entity in searcher.authorities(search).hits]
    books = searcher.search(search._replace(limit=limit * 2)).hits
    titles = [Suggestion(title, "title") for title in dict.fromkeys(book.title for book in books)]
    return (names[: max(limit // 2, limit - len(titles))] + titles)[:limit]
