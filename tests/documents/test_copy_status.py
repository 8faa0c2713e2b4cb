"""Tests a copy's status, from its source to the index, the pages and the export. The samples are model-written."""

import pytest
from fastapi.testclient import TestClient

from mokuroku.documents.model import Holding
from mokuroku.web.app import create_app
from tests.support.records import marc

ISBN = "9784794970756"


@pytest.mark.parametrize(
    ("written", "status", "is_lost"),
    [
        ("紛失", "紛失", True),
        ("所在不明", "所在不明", True),
        ("貸出中に紛失（２年　見本花子）", "紛失", True),
        ("Long Overdue (Lost)", "Lost", True),
        ("MISSING", "MISSING", True),
        ("紛失取消", "紛失取消", False),
        ("付録紛失", "付録紛失", False),
        ("Missing pages", "Missing pages", False),
        ("貸出中(3年 可児) 12/30まで", "貸出中", False),
        ("見本さんに貸し出し", "貸し出し", False),
        ("予約取置中：見本", "予約取置中", False),
        ("Checked out to Jo Sample", "Checked out", False),
        ("禁貸出", "禁貸出", False),
        ("館外貸出し不可", "館外貸出し不可", False),
        ("Not for loan", "Not for loan", False),
        ("修理中", "修理中", False),
    ],
)
def test_status_says_whether_a_copy_is_lost_and_never_who_has_it(written, status, is_lost):
    copy = Holding("1", status=written)
    assert (copy.status, copy.is_lost) == (status, is_lost)


def statuses(site):
    copies = [copy for book in site.search("", "--sort", "call_number")["hits"] for copy in book["holdings"]]
    return {copy["registration_number"]: copy.get("status", "") for copy in copies}


def test_kohas_lost_and_due_fields_survive_an_export(site, new_site, cases):
    site.ok("ingest", cases / "local/koha-20260101.mrc")
    site.ok("correct", "marc:K1", "hidden", "no")
    assert statuses(site).items() >= {"9001": "", "9002": "貸出中", "9003": "紛失"}.items()
    (other := new_site()).ingest(site.ok("export", "--format", "marcxml").stdout)
    assert statuses(other) == statuses(site)


def test_listed_copy_that_is_lost_does_not_make_its_book_held(each_engine, cases):
    each_engine.ok("ingest", cases / "copies/states.csv")
    assert statuses(each_engine) == {"201": "貸出中", "202": "紛失"}
    assert each_engine.titles("", "any", "--filter", "held=true") == ["見本小百年史"]


def test_item_of_a_holdings_record_has_its_status(site):
    items = marc("h1", "004 1", "852   $h913", "876   $p1$jmissing", "876   $p2", type="x ", agency="")
    site.ingest(marc("1", "245 00$a川の本", agency=""), items)
    assert statuses(site) == {"1": "missing", "2": ""}


def test_lost_copy_is_shown_but_gives_its_book_no_place_in_the_library(each_engine):
    def book(number, *items):
        return marc(number, f"020   $a{ISBN}", f"245 00$a本{number}", *items, agency="")

    site = each_engine
    site.ingest(
        book("1", "952   $a分館$o100$p1$11$d2026-05-01")
        + book("2", "952   $a分館$o200$p2$14$d2026-06-01", "952   $a本館$o900$p3$q2026-12-30$d2026-03-01")
        + book("3", "952   $a本館$o500$p4$10$d2026-04-01")
    )
    assert site.titles("", "any", "--filter", "held=false") == ["本1"]
    assert site.titles("", "any", "--filter", "branch=分館") == []
    assert site.titles("", "any", "--sort", "call_number") == ["本1", "本3", "本2"]
    assert [book["title"] for book in site.ok("shelf", "marc:2", "--json").json["before"]] == ["本3"]
    assert "分館 100 紛失" in site.ok("search", "本1").out

    client = TestClient(create_app(site.workspace()))
    assert client.get(f"/api/isbn/{ISBN}").json()["id"] == "marc:2"
    arrivals = client.get("/new").text
    assert "本1" not in arrivals
    assert arrivals.index("本3") < arrivals.index("本2") < arrivals.index("<strong>900</strong> 貸出中")
    page = client.get("/records/marc:1").text
    assert ("<td>紛失</td>" in page, "badge held" in page) == (True, False)
