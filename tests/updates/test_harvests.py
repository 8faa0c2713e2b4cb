"""Tests that a harvested record goes by its OAI-PMH identifier and datestamp."""

import json

import pytest

from tests.support.dcndl import rdf, sru
from tests.support.records import marc, oai
from tests.support.releases import FORMAT_0004, release
from tests.support.seeded import orders

BACK_ENDS = [("embedded", "sqlite"), ("elasticsearch", "postgresql")]


def page(stamp, *records):
    return oai(*records).replace("</identifier>", f"</identifier><datestamp>{stamp}</datestamp>").encode()


def book(number, title, **head):
    return marc(number, f"245 00$a{title}", agency="", **head)


def catalogue(site):
    site.ok("verify")
    return {hit["id"]: hit["title"] for hit in site.search("本")["hits"]}


@pytest.mark.parametrize("back_end", BACK_ENDS, ids="-".join)
@pytest.mark.parametrize(
    ("name", "ids"), [("oai-comes-back", ["marc:1"]), ("oai-number-changes", ["marc:B1"]), ("oai-ndl-delete", [])]
)
def test_history_ends_rightly_forwards_and_backwards(new_site, cases, back_end, name, ids):
    for backwards in False, True:
        site = new_site(*back_end)
        for path in sorted((cases / "deliveries" / name).iterdir(), reverse=backwards):
            site.ok("ingest", path)
        assert (list(catalogue(site)), site.findings("waiting")) == (ids, [])


@pytest.mark.parametrize("back_end", BACK_ENDS, ids="-".join)
def test_odd_pages_load(new_site, cases, back_end):
    site = new_site(*back_end)
    for name, record_id, title, quarantined in [
        ("oai-without-001", "marc:oai:lib:1", "本", 0),
        ("oai-dspace", "marc:oai:lib:1", "紀要論文", 0),
        ("oai-empty-metadata", "marc:2", "良い本", 1),
        ("long-id", "marc:2", "良い本", 2),
        ("oai-control-character", "marc:1", "本", 2),
    ]:
        site.run("ingest", cases / "deliveries" / f"{name}.xml")
        assert (site.show(record_id)["title"], site.status()["counts"]["quarantined"]) == (title, quarantined)
        assert record_id in site.find(title)
    assert site.show("marc:oai:lib:1")["id"] == "marc:1"


@pytest.mark.parametrize(
    ("states", "right"),
    [
        ([[("a", "1")], [("a", "2")], [("a", "1")]], {"marc:1": "aの本"}),
        ([[("a", "1")], [("a", "2")], [("a", None)]], {}),
        ([[("a", "1"), ("b", "2")], [("a", "2"), ("b", "1")]], {"marc:1": "bの本", "marc:2": "aの本"}),
        ([[("a", "1")], [("b", "1")], [("b", None)]], {"marc:1": "aの本"}),
        ([[("a", "1")], [("b", "1")], [("a", None)]], {"marc:1": "bの本"}),
        ([[("b", "1")], [("a", "1")], [("b", "1")]], {"marc:1": "bの本", "marc:a": "aの本"}),
        ([[("a", "1"), ("b", "1")], [("b", "2")]], {"marc:1": "aの本", "marc:2": "bの本"}),
        ([[("a", " ")], [("a", None)]], {}),
    ],
)
def test_datestamps_decide_in_any_order_of_undated_files(new_site, states, right):
    pages = [
        page(f"2026-03-0{day}T00:00:00Z", *[(name, number and book(number, f"{name}の本")) for name, number in state])
        for day, state in enumerate(states, 1)
    ]
    for order in orders(pages):
        site = new_site()
        site.ok("ingest", *map(site.file, order))
        assert catalogue(site) == right


@pytest.mark.parametrize("back_end", BACK_ENDS, ids="-".join)
def test_books_that_share_an_001_keep_their_own_copies_until_one_is_withdrawn(new_site, back_end):
    site = new_site(*back_end)
    for day, name in enumerate("ab", 1):
        record = marc("1", f"245 00$a{name}の本", f"852   $p{day}00", agency="")
        site.ingest(page(f"2026-03-0{day}", (f"oai:x:{name}", record)))
    assert catalogue(site) == {"marc:1": "aの本", "marc:oai:x:b": "bの本"}
    assert [len(site.show(record_id)["holdings"]) for record_id in ("marc:1", "marc:oai:x:b")] == [1, 1]
    site.ok("withdraw", "1")
    assert (catalogue(site), len(site.show("marc:1")["holdings"])) == ({"marc:1": "bの本"}, 1)


def test_ndls_delete_reaches_a_record_that_was_looked_up(site):
    site.ingest(sru(rdf("本", item="R100000002-I000000007")).encode())
    assert list(catalogue(site)) == ["jpmarc:000000007"]
    site.ingest(page("2026-03-01T00:00:00Z", ("oai:ndlsearch.ndl.go.jp:R100000002-I000000007", None)))
    assert (catalogue(site), site.findings("waiting")) == ({}, [])


def test_long_identifier_makes_a_short_id(site):
    site.ingest(page("2026-03-01", ("本" * 400, book(" ", "本"))))
    assert [len(record_id) for record_id in catalogue(site)] == [37]


def test_harvest_goes_on_from_a_store_that_went_by_005(site, tmp_path):
    old = release(FORMAT_0004, tmp_path)
    first = [(f"oai:a:{number}", book(number, "古い本", version="20260301100000.0")) for number in "123"]
    assert json.loads(old(site, "ingest", "--json", site.file(page("2026-03-01T01:00:00Z", *first))))["deliveries"]
    changed = [("oai:a:1", book("1", "新しい本")), ("oai:a:2", None), ("oai:a:3", book("4", "移った本"))]
    site.ingest(page("2026-03-01T02:00:00Z", *changed))
    assert catalogue(site) == {"marc:1": "新しい本", "marc:4": "移った本"}
    assert site.show("marc:3")["id"] == "marc:4"


def test_copy_follows_its_book_to_a_new_001(site):
    for day in "12":
        site.ingest(page(f"2026-03-0{day}", ("oai:x:1", marc(day, "245 00$a本", "852   $p100", agency=""))))
    assert (list(catalogue(site)), len(site.show("marc:2")["holdings"])) == (["marc:2"], 1)
