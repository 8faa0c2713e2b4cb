"""The index is public: staff data reaches `show` and `export`, and nothing else."""

import json

import pytest
from fastapi.testclient import TestClient

from mokuroku.web.app import create_app
from tests.conftest import ENGINES
from tests.support.records import holding, marc, whole
from tests.support.releases import FORMAT_0004, release

TRC = whole("1", "見本の本", "907A SECRET1", "909A SECRET2", "990A SECRET3")
TRC_WITH_COPY = whole("2", "見本の続き", "901A 77", "903A 913", "912A SECRET4", "990A SECRET5")
MARC = marc(
    "3", "245 00$a見本の洋書", "541 0 $aSECRET6 出演: SECRET7", "541   $hSECRET8", "542 0 $aSECRET9",
    "561 0 $aSECRET10", "561   $a旧蔵印あり", "583 1 $a修復済$xSECRET11", "866  0$a1-3$xSECRET12",
    "852   $h913$p78$xSECRET13", "952   $o913$p79$gSECRET14$vSECRET15$xSECRET16", agency="XX",
)  # fmt: skip
AUTHORITY = marc("4", "100 1 $a見本, 花子", "667   $aSECRET17", type="z ")
NACSIS = "<BA00000011>\nTR:見本の紀要\n<CD9900000001>\nBID:BA00000011\nLTR:SECRET18\nCLN:9 RGTN:80 LDF:SECRET19\n"
NACSIS += "CLN:9 RGTN:81 CPYNT:SECRET20\n"
SECRETS = ("SECRET", "PO-77", "利用者番号", "職員メモ", "郷土ゆかり", '"1200"')


@pytest.fixture(scope="module", params=ENGINES)
def library(request, new_module_site, cases):
    site = new_module_site(request.param)
    files = [site.file(record) for record in (TRC, TRC_WITH_COPY, MARC, AUTHORITY, NACSIS.encode())]
    site.ok("ingest", cases / "local/trc-20260101.dat", *files)
    return site


def test_nothing_that_is_served_has_staff_data(library):
    ids = list(library.indexed())
    assert {"trc:26000001", "trc:1", "trc:2", "marc:3", "nacsis:BA00000011"} <= set(ids)
    paths = [f"{route}/{record_id}" for record_id in ids for route in ("/records", "/api/records")]
    paths += ["/api/search?q=見本&facets=all", "/api/authorities/jpmarc-auth:4", "/opensearch?any=見本", "/status"]
    paths += [f"/api/export?q=見本&format={name}" for name in ("jsonl", "csv", "marcxml", "ris")]
    paths += ["/sru?operation=searchRetrieve&version=1.2&query=見本&recordSchema=marcxml"]
    with library.workspace() as workspace:
        client = TestClient(create_app(workspace))
        for path in paths:
            response = client.get(path)
            assert (response.status_code, [text for text in SECRETS if text in response.text]) == (200, []), path


@pytest.mark.parametrize("query", ["SECRET", "PO-77", "郷土ゆかり", "水濡れ"])
def test_staff_data_cannot_be_searched_for(library, query):
    assert library.find(query) == []


def test_what_finds_a_copy_and_public_notes_stay(library):
    (book,) = library.search("000101")["hits"]
    assert book["holdings"][0]["call_number"] == "K 486"
    assert [detail["kind"] for detail in book["holdings"][0]["details"]] == ["location", "class"]
    (book,) = library.search("見本の洋書")["hits"]
    assert [note["value"] for note in book["notes"]] == ["旧蔵印あり", "修復済", "1-3"]


@pytest.mark.parametrize("command", [["show", "trc:26000001", "--json"], ["export"], ["export", "--query", "虫ずかん"]])
def test_command_line_keeps_staff_data(library, command):
    printed = library.ok(*command).out
    assert all(text in printed for text in SECRETS[1:])


def test_export_of_a_search_keeps_its_order(library):
    exported = library.ok("export", "--query", "見本", "--sort", "reading").out.splitlines()
    assert [json.loads(line)["id"] for line in exported] == library.find("見本", "any", "--sort", "reading")


def test_verify_expects_no_staff_data(library):
    assert library.ok("verify", "--json").json["different"] == 0


def test_changing_the_setting_rebuilds_at_the_next_publish(site):
    site.ingest(whole("1", "本") + holding("1", "7", "909A PO-77", "912A 水濡れ"))
    site.configure('public_details = ["order_number"]')
    site.ok("publish")
    assert site.search("PO-77")["hits"][0]["holdings"][0]["details"] == [{"kind": "order_number", "value": "PO-77"}]
    site.ok("verify")
    site.configure("")
    site.ok("publish")
    assert site.find("PO-77") == []


@pytest.mark.parametrize("engine", ENGINES)
def test_publish_takes_staff_data_out_of_an_earlier_releases_index(new_site, engine, cases, tmp_path):
    site = new_site(engine)
    earlier = release(FORMAT_0004, tmp_path)
    earlier(site, "ingest", cases / "local/trc-20260101.dat")
    assert "職員メモ" in earlier(site, "search", "虫ずかん", "--json")
    site.ok("publish")
    assert "no earlier index" in site.run("rebuild", "--rollback").err
    (book,) = site.search("虫ずかん")["hits"]
    assert [detail["kind"] for detail in book["holdings"][0]["details"]] == ["location", "class"]


def test_filters_work_on_an_earlier_releases_index_until_it_is_rebuilt(new_site, tmp_path):
    site = new_site("elasticsearch")
    release(FORMAT_0004, tmp_path)(site, "ingest", site.file(whole("1", "本", "251F 見本／花子∥著", "751B 見本／花子")))
    assert site.find("", "any", "--filter", "author=見本花子") == ["trc:1"]


def test_unknown_kind_of_detail_is_refused(site):
    site.configure('public_details = ["909A"]')
    assert "public_details: '909A' is not one of price, type, order_number" in site.run("status").err
