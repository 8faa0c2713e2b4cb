"""Tests that an upgrade joins each copy's histories, keeps every brief address, and lists what it changed."""

import json

import pytest

from tests.support.records import holding, marc, whole
from tests.support.releases import FORMAT_0004, release

RIVER, HILL = "9784999001019", "9784999001026"
FILES = {
    "20260105.dat": whole("1", "川の本", f"010A {RIVER}")
    + holding("1", "001", "902A 一般")
    + whole("2", "山の本", f"010A {HILL}")
    + whole("3", "変わらない本")
    + holding("3", "9", "902A 一般"),
    "20260106.mrc": marc("m", "245 00$a自館の本", "852   $p8$c一般", agency="LIB"),
    "20260110.csv": "登録番号,ISBN,書名,出版年,請求記号,配架場所\n"
    f"2,{HILL},山の本,,291 ヤ,一般\n3,,辞典,1990,813,参考\n4,,辞典,2020,813,参考\n5,,村史,,213,郷土\n,,絵本,,E,児童\n",
    "20260115.csv": "登録番号,書名,請求記号,配架場所\n5,村史,,郷土\n4,辞典,813.1,参考\n",
    "20260120.csv": "登録番号,書名,配架場所\n2,山の本,書庫\n",
    "20260125.csv": "登録番号,除籍日\n1,2026/1/25\n",
}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return release(FORMAT_0004, tmp_path_factory.mktemp("release"))


def by_id(exported):
    return {document["id"]: document for document in map(json.loads, exported.splitlines())}


def holdings(documents):
    return sorted(json.dumps([document["title"], document["holdings"]]) for document in documents.values())


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_upgraded_store_has_the_copies_of_a_new_one(new_site, old, store):
    site, fresh = new_site(store=store), new_site()
    files = [site.file(content, name=name) for name, content in FILES.items()]
    old(site, "ingest", "--no-publish", *files)
    before = {id: document | {"local_fields": []} for id, document in by_id(old(site, "export")).items()}

    message = site.ok("status").err
    after = by_id(site.export())
    report = site.home / "upgrade-0007.tsv"
    listed = dict(line.split("\t") for line in report.read_text().splitlines())
    assert ("trc:1" in message, str(report) in message, "upgrade" in site.ok("status").err) == (True, True, False)
    assert listed.keys() == {id for id in before.keys() | after.keys() if before.get(id) != after.get(id)}
    assert listed.keys().isdisjoint(["trc:3", "marc:m"])
    assert all(site.show(id)["title"] == document["title"] for id, document in before.items())

    fresh.ok("ingest", "--no-publish", *files)
    assert holdings(after) == holdings(by_id(fresh.export()))
    assert (after["trc:1"]["holdings"], after["trc:2"]["holdings"]) == (
        [],
        [{"registration_number": "2", "call_number": "291 ヤ", "location": "書庫"}],
    )
    site.ok("publish")
    site.ok("verify")


def test_rows_without_numbers_are_not_doubled_when_their_list_comes_again(site, old):
    rows = "書名,著者,出版年,配架場所\n辞典,見本太郎,1990,参考\n辞典,見本太郎,2020,参考\n村史,,,郷土\n"
    old(site, "ingest", "--no-publish", site.file(rows, name="20260110.csv"))
    site.ok("ingest", site.file(rows.replace("参考", "書庫"), name="20260201.csv"))
    books = by_id(site.export()).values()
    shelved = [(book["title"], book["year"], copy["location"]) for book in books for copy in book["holdings"]]
    assert sorted(shelved) == [("村史", None, "郷土"), ("辞典", 1990, "書庫"), ("辞典", 2020, "書庫")]
    site.ok("verify")
