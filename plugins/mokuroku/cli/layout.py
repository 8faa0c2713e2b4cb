"""Documents and deliveries as rows of a table."""

from collections.abc import Iterator

from msgspec import to_builtins

from mokuroku.cli.terminal import say, table
from mokuroku.documents.model import Authority, Document
from mokuroku.search.results import AuthorityResults, Results

_BOOK = ["id", "title", "creators", "publisher", "year"]
_FOR_MACHINES = ("other_forms", "romaji", "table", "generated", "volume_sort", "number_sort")


def plain(value: object) -> str:
    if isinstance(value, dict):
        shown = (
            f"[{each}]" if name == "kind" else plain(each) for name, each in value.items() if name not in _FOR_MACHINES
        )
        return "  ".join(filter(None, shown)) + ("  (generated reading)" if value.get("generated") else "")
    return ", ".join(map(plain, value)) if isinstance(value, list) else str(value)


def details(record: Document | Authority) -> Iterator[tuple[str, str]]:
    for name, value in to_builtins(record).items():
        if value and name not in _FOR_MACHINES:
            values = value if isinstance(value, list) else [value]
            yield from ((name if at == 0 else "", plain(each)) for at, each in enumerate(values))


def dated(issued: str, dated_by: str) -> str:
    """A delivery's date, and where that came from."""
    how = {"issued": "as given", "name": "by name", "arrival": "by arrival"}
    return f"{issued} {how[dated_by]}" if issued else ""


def hit_row(hit: Document | Authority) -> list[str]:
    if isinstance(hit, Authority):
        return [hit.id, hit.name, hit.forms[0].reading if hit.forms else "", hit.kind, hit.dates]
    title = f"{hit.title} {hit.volume}".strip() + (" (forthcoming)" if hit.status == "forthcoming" else "")
    creators = "; ".join(each.text for each in hit.creators[:2]) + (" …" if len(hit.creators) > 2 else "")
    return [hit.id, title, creators, hit.publishers[0].text if hit.publishers else "", str(hit.year or "")]


def show_results(results: Results | AuthorityResults) -> None:
    if results.hits:
        headers = _BOOK if isinstance(results, Results) else ["id", "name", "reading", "kind", "dates"]
        table(headers, [hit_row(hit) for hit in results.hits])
    shown = f"; showing {len(results.hits)}" if len(results.hits) < results.total else ""
    say(f"{results.total:,} found{shown}.")
    if not isinstance(results, Results):
        return
    if results.also_searched:
        say(f"Also searched as: {'; '.join(results.also_searched)}")
    if results.near:
        say(f"\nNear matches, for: {' '.join(results.near_words)}")
        table(_BOOK, [hit_row(each) for each in results.near])
    if results.see_also:
        say(f"See also: {'; '.join(each.text for each in results.see_also)}")
