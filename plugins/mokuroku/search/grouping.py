"""Shows the volumes and editions of a work as one hit: the best of them, with the others beneath it."""

from collections.abc import Sequence

from msgspec import Struct, json
from msgspec.structs import replace

from mokuroku.documents.model import Document
from mokuroku.index.plan import Hit, Plan, Terms, all_of
from mokuroku.search.browsing import Searchable
from mokuroku.search.merging import EXACT_TOTAL

MOST_BENEATH = 100


class _Member(Struct):
    id: str
    work: str = ""


def _work(hit: Hit) -> str:
    member = json.decode(hit.body, type=_Member)
    return member.work or member.id


def _members(index: Searchable, plan: Plan, hits: Sequence[Hit]) -> dict[str, list[Hit]]:
    """Each work's hits in the whole search, best first, so the answer is the same on any page."""
    found: dict[str, list[Hit]] = {}
    lacking = {_work(hit) for hit in hits}
    while lacking:
        match = all_of(plan.match, Terms("work", tuple(sorted(lacking))))
        theirs = index.search("bib", replace(plan, match=match, after=None, limit=EXACT_TOTAL, facets=())).hits
        for hit in theirs:
            found.setdefault(_work(hit), []).append(hit)
        lacking = lacking - found.keys() if len(theirs) == EXACT_TOTAL else set()
    return found


def _in_order(hits: Sequence[Hit]) -> list[Document]:
    documents = [json.decode(hit.body, type=Document) for hit in hits]
    return sorted(documents, key=lambda each: (each.volume_sort, each.year or 0, each.month or 0, each.id))[
        :MOST_BENEATH
    ]


def grouped_page(index: Searchable, plan: Plan, total: int) -> tuple[int, list[Hit], dict[str, list[Document]]]:
    """The total, up to `plan.limit` hits, and the other hits of each one's work."""
    kept: list[Hit] = []
    others: dict[str, list[Document]] = {}
    page = replace(plan, facets=())
    while len(kept) < plan.limit and (hits := index.search("bib", page).hits):
        members = _members(index, plan, hits)
        for hit in hits:
            best, *rest = members.get(_work(hit), [hit])
            if best.position == hit.position and len(kept) < plan.limit:
                kept.append(hit)
                others |= {hit.position.id: _in_order(rest)} if rest else {}
        page = replace(page, after=hits[-1].position, limit=min(2 * page.limit, EXACT_TOTAL))
    if total <= EXACT_TOTAL:
        everything = replace(page, after=None, limit=EXACT_TOTAL, tiers=(), sort="reading")
        total = len({_work(hit) for hit in index.search("bib", everything).hits})
    return total, kept, others
