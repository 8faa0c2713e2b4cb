"""Each history in cases/updates ends as a librarian would expect, in every order of its files."""

from pathlib import Path

import pytest

from tests.conftest import ENGINES
from tests.support.seeded import orders

HISTORIES = Path(__file__).parents[1] / "cases/updates"
BOOK = "trc:26000001"


def book(site):
    """As a reader finds it."""
    return next((hit for hit in site.search("26000001")["hits"] if hit["id"] == BOOK), None)


def copies(site):
    return [(copy["registration_number"], copy.get("call_number")) for copy in book(site)["holdings"]]


def listed(site, field, key="text"):
    return [value[key] for value in book(site)[field]]


def as_it_was(site):
    return (
        book(site)["title"],
        book(site)["updated"],
        listed(site, "publishers"),
        site.status()["counts"]["quarantined"],
    )


RIGHT = {
    "holding-resent": (copies, [("100001", "913.6 カワ")]),
    "holding-patched-twice": (copies, [("100001", "Ｋ 913.6 カワ")]),
    "holding-registered-again": (copies, [("100001", "913.6")]),
    "copies-in-the-book": (copies, [("100001", "913.6"), ("100002", "913.6")]),
    "copy-outlives-whole-record": (
        lambda site: (listed(site, "awards", "value"), copies(site)),
        (["川辺賞"], [("100001", "913.6")]),
    ),
    "book-reinstated": (lambda site: book(site)["updated"], "2026-03-01"),
    "patch-before-confirmed": (
        lambda site: (book(site)["title"], listed(site, "prices", "value")),
        ("川辺の四季", ["￥１５００"]),
    ),
    "level-m-without-title": (
        lambda site: (book(site)["title"], book(site)["isbn"], listed(site, "awards", "value")),
        ("川辺の四季", ["9784000000017"], ["川辺賞"]),
    ),
    "kind-d-with-blank-item": (lambda site: book(site)["notes"], []),
    "cut-at-line-end": (as_it_was, ("川辺の四季", "2026-01-01", ["川辺書房"], 1)),
    "cut-in-a-patch": (as_it_was, ("川辺の四季", "2026-01-01", ["川辺書房"], 1)),
    "survivor-still-waiting": (
        lambda site: (site.find("川辺"), site.findings("waiting")),
        (["trc:26000002"], [(BOOK, "a patch at level 2 has no whole record")]),
    ),
    "contents-follow-merge": (lambda site: site.find("春の渡し場"), [BOOK]),
    "list-shortened": (lambda site: listed(site, "subjects"), ["湖沼", "湿原"]),
    "subject-blanked": (lambda site: (book(site)["subjects"], site.find("かせん")), ([], [])),
    "nacsis-same-day": (
        lambda site: sorted((hit["title"], hit["notes"]) for hit in site.search("四季")["hits"]),
        [("山里の四季", []), ("川辺の四季", [])],
    ),
    "nacsis-marked-deleted": (
        lambda site: (site.status()["records"], site.show("nacsis:BA00000022")["related"], site.find("削除予定")),
        ({"nacsis": 2}, [{"kind": "replaced_by", "id": "nacsis:BA00000033"}], []),
    ),
    "authority-replaced": (lambda site: sorted(site.titles("青木一郎", "author")), ["山里の四季", "川辺の四季"]),
    "oai-deletes": (lambda site: (site.export(), site.find("本"), site.findings("waiting")), (b"", [], [])),
    "delete-without-005": (lambda site: site.find("戻る本"), ["marc:3002"]),
    "two-agencies": (
        lambda site: (site.find("海の本"), site.findings("clashes")[0][1].partition(";")[0]),
        (["marc:1001"], "the agencies LibA and LibB share this number"),
    ),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", sorted(folder.name for folder in HISTORIES.iterdir()))
def test_history_ends_rightly_in_every_order(new_site, engine, name):
    observe, right = RIGHT[name]
    for order in orders(sorted((HISTORIES / name).iterdir())):
        site = new_site(engine)
        statuses = {path.stem: site.run("ingest", path).status for path in order}
        assert statuses == dict.fromkeys(statuses, 0) | ({"20260115": 3} if name.startswith("cut") else {})
        assert observe(site) == right
        site.ok("verify")


def test_list_shortened_by_tag(site):
    site.configure('patch_unit = "tag"')
    site.ok("ingest", HISTORIES / "list-shortened")
    assert (listed(site, "subjects"), "658B0003" in site.raw(BOOK)) == (["湖沼", "湿原"], False)
