"""Documents and deliveries as rows of a table."""

from collections.abc import Iterator

from msgspec import to_builtins

from mokuroku.cli.terminal import say, table
from mokuroku.documents.model import Authority, Document
from mokuroku.search.results import AuthorityResults, Results

_BOOK = ["id", "title", "creators", "publisher", "year"]
_FOR_MACHINES = (
    "other_forms",
    "romaji",
    "table",
    "generated",
    "volume_sort",
    "number_sort",
    "related_forms",
    "other_authority_ids",
    "non_filing",
)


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
        return [
            hit.id,
            hit.name,
            hit.forms[0].reading if hit.forms else "",
            hit.kind,
            f"{hit.dates} {hit.qualifier}".strip(),
        ]
    title = hit.full_title + (" (forthcoming)" if hit.status == "forthcoming" else "")
    creators = "; ".join(each.shown for each in hit.creators[:2]) + (" …" if len(hit.creators) > 2 else "")
    return [hit.id, title, creators, hit.publishers[0].shown if hit.publishers else "", str(hit.year or "")]


def shelves(document: Document) -> str:
    """Where its copies stand."""
    places = (
        " ".join(
            filter(
                None, dict.fromkeys([each.branch, each.location, each.call_number.removeprefix(each.location).strip()])
            )
        )
        for each in document.holdings
    )
    listed = list(dict.fromkeys(filter(None, places)))
    return "; ".join(listed[:3]) + " …" * (len(listed) > 3)


def show_books(documents: list[Document], beneath: dict[str, list[Document]] | None = None) -> None:
    rows = []
    for document in documents:
        rows.append([*hit_row(document), shelves(document)])
        for other in (beneath or {}).get(document.id, ()):
            its_id, title, *rest = hit_row(other)
            rows.append([f"  {its_id}", f"  {title} {other.edition}".rstrip(), *rest, shelves(other)])
    width = len(_BOOK) + any(row[-1] for row in rows)
    table([*_BOOK, "shelf"][:width], [row[:width] for row in rows])


def show_results(results: Results | AuthorityResults) -> None:
    if results.hits and isinstance(results, Results):
        show_books(results.hits, results.groups)
    elif results.hits:
        table(["id", "name", "reading", "kind", "dates, qualifier"], [hit_row(hit) for hit in results.hits])
    shown = f"; showing {len(results.hits)}" if len(results.hits) < results.total else ""
    say(f"{results.total:,} found{shown}.")
    if not isinstance(results, Results):
        return
    if results.also_searched:
        say(f"Also searched as: {'; '.join(results.also_searched)}")
    if results.near:
        say(f"\nNear matches, for: {' '.join(results.near_words)}")
        show_books(results.near)
    if results.see_also:
        say(f"See also: {'; '.join(each.text for each in results.see_also)}")
    for name, values in results.facets.items():
        say(f"\n{name}")
        table([], ([f"{each.value} {each.label}".strip(), each.count] for each in values))
