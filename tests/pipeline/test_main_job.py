"""The three example deliveries and the real JAPAN/MARC records, on both engines."""

import json
import unicodedata
from itertools import permutations

import httpx
import pytest


def check_results(site):
    first = site.raw("trc:26000001")
    assert "000L0001 0003" in first
    assert "003A0001 B" in first
    document = site.show("trc:26000001")
    assert [note["value"] for note in document["notes"]] == ["表紙の絵は初版による"]
    assert document["awards"] == [{"kind": "award", "value": "見本文学賞", "detail": "１"}]
    assert site.find("夏目金之助", "author") == site.find("978-4-9999999-0-3") == ["trc:26000001"]
    (published,) = site.search("銀河鉄道")["hits"]
    assert (published["status"], [each["text"] for each in published["titles"]]) == ("published", ["銀河鉄道の夜"])
    (survivor,) = site.search("羅生門")["hits"]
    assert (survivor["id"], survivor["holdings"][0]["registration_number"]) == ("trc:84-00003", "0001234567")
    assert site.show("trc:26000004") == survivor
    assert site.show("trc:26000009") is None
    status = site.status()
    assert ([each["id"] for each in status["waiting"]], status["records"]["trc"]) == (["trc:26000009"], 3)


@pytest.mark.parametrize("order", list(permutations("567")), ids="".join)
def test_example_deliveries_in_any_order_and_repeated(each_engine, cases, order):
    for day in (*order, order[0]):
        each_engine.ok("ingest", cases / f"trc/2026010{day}.dat")
    check_results(each_engine)


def test_missing_day_is_reported_as_a_gap(each_engine, cases):
    each_engine.ok("ingest", cases / "trc/20260105.dat", cases / "trc/20260107.dat")
    assert each_engine.find("見本文学賞") == ["trc:26000001"]
    assert "trc:26000001          missing level 2" in each_engine.ok("status").out


def test_real_japan_marc_records_all_load_and_are_found(each_engine, corpus):
    summary = each_engine.ok("ingest", corpus / "japan-marc-233.mrc", "--json").json
    assert (summary["read"], summary["applied"], summary["published"]) == (233, 233, 233)
    hit = each_engine.search("これからの本の話をしよう")["hits"][0]
    assert (hit["id"], hit["title"], hit["isbn"]) == ("jpmarc:029455884", "これからの本の話をしよう", ["9784794970756"])
    assert hit["creators"][0]["role"] == "著"
    titles = [json.loads(line)["title"] for line in each_engine.ok("export").out.splitlines()]
    assert [title for title in titles if not title or title.endswith((" /", " :", " =", "."))] == []
    each_engine.ok("verify")


def test_public_marc21_files_all_load(each_engine, corpus):
    files = [path for path in sorted((corpus / "marc21").iterdir()) if not path.name.startswith("LICENSE")]
    summary = each_engine.ok("ingest", "--json", *files).json
    assert (summary["read"], summary["quarantined"]) == (88, 0)
    assert each_engine.find("pragmatic programmer", "title") == ["marc:11778504"]
    assert each_engine.find("личные архивные") == each_engine.find("ukazatel' lichnye") == ["marc:3468569"]
    assert each_engine.find("רצבי", "author") == ["marc:4083985"]
    assert each_engine.find("0914378295") == ["marc:4612195"]
    assert each_engine.find("solitude a la communaute") == ["marc:2"]
    each_engine.ok("verify")


def test_marcxml_and_iso2709_copies_give_one_catalogue(new_site, corpus):
    one, other = new_site(), new_site()
    one.ok("ingest", corpus / "marc21/traject-test_data.utf8.mrc")
    other.ok("ingest", corpus / "marc21/traject-test_data.utf8.marc.xml")
    assert one.export() == other.export() != b""


@pytest.mark.parametrize("name", ["marc8", "utf8_without_leader_flag", "utf8_with_leader_flag"])
def test_accents_survive_marc8_and_a_wrong_encoding_flag(site, corpus, name):
    site.ok("ingest", corpus / f"marc21/pymarc-{name}.dat")
    assert "solitude à la communauté" in unicodedata.normalize("NFC", site.raw("marc:2"))


def index_state(site):
    if site.es_url:
        stats = httpx.get(f"{site.es_url}/{site.prefix}-*/_stats/indexing").json()["_all"]["primaries"]["indexing"]
        return stats["index_total"], stats["delete_total"], httpx.get(f"{site.es_url}/{site.prefix}-*/_mapping").json()
    return [path.read_bytes() for path in sorted(site.home.glob("index/**/*.json"))]


def test_loading_a_file_again_changes_nothing_and_writes_nothing(each_engine, cases):
    each_engine.ok("ingest", cases / "trc")
    before = each_engine.export(), index_state(each_engine)
    again = each_engine.ok("ingest", cases / "trc", "--json").json
    assert {each["state"] for each in again["deliveries"]} == {"already_loaded"}
    same_records = each_engine.ingest((cases / "trc/20260105.dat").read_bytes().decode("cp932").encode())
    assert (same_records["superseded"], same_records["published"], again["published"]) == (6, 0, 0)
    assert (each_engine.export(), index_state(each_engine)) == before


def test_existing_store_can_be_pointed_at_another_engine(new_site, cases):
    site = new_site("elasticsearch")
    site.ok("ingest", cases / "trc", "--es-url", "")
    assert "there is no index" in site.run("search", "羅生門").err
    site.ok("publish")
    check_results(site)
