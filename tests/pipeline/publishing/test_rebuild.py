"""Tests `rebuild` and `verify`."""

import httpx
import pytest

from mokuroku.index.elastic.engine import ElasticEngine
from mokuroku.index.embedded.index import EmbeddedIndex
from mokuroku.index.engine import Write
from mokuroku.index.entry_builder import build_entry
from mokuroku.pipeline import lookup
from tests.support.records import books, whole


def generations(site):
    with site.workspace() as workspace:
        return workspace.engine.generations(), workspace.engine.live()


def test_rebuild_keeps_one_old_index_and_rollback_catches_it_up(all_engines):
    site = all_engines
    assert "no earlier index" in site.run("rebuild", "--rollback").err
    site.ingest(whole("1", "前の本"))
    site.ok("rebuild")
    assert site.ok("rebuild", "--json").json == {"generation": 3, "previous": 2, "documents": 1, "authorities": 0}
    site.ingest(whole("2", "後の本"))
    site.ok("rebuild", "--rollback")
    assert (generations(site), site.find("後の本")) == (([2, 3], 2), ["trc:2"])
    site.ok("verify")


def test_rebuild_does_not_swap_in_an_index_that_is_short(site, monkeypatch):
    site.ingest(books(5))
    write = EmbeddedIndex.write
    monkeypatch.setattr(EmbeddedIndex, "write", lambda index, writes: write(index, writes[1:]))
    assert "the live index stays" in site.run("rebuild").err
    assert (generations(site)[1], len(site.find("本"))) == (1, 5)


def test_verify_finds_missing_different_and_extra_documents_and_repairs_them(all_engines):
    site = all_engines
    site.ingest(whole("1", "甲") + whole("2", "乙") + whole("3", "丙"))
    with site.workspace() as workspace:
        altered, stray = lookup.get(workspace, "trc:2"), lookup.get(workspace, "trc:3")
        altered.summary, stray.id = "改竄", "trc:9"
        writes = [
            Write("bib", document.id, workspace.engine.prepare(build_entry(document))) for document in (altered, stray)
        ]
        workspace.engine.open().write([Write("bib", "trc:1", None), *writes])
    run = site.run("verify", "--json")
    assert (run.status, run.json["examples"]) == (1, {"missing": ["trc:1"], "different": ["trc:2"], "extra": ["trc:9"]})
    assert site.ok("verify", "--repair", "--json").json["repaired"]
    assert (site.ok("verify").err, site.find("甲"), site.find("改竄")) == ("", ["trc:1"], [])


def test_verify_notices_what_another_program_did_to_elasticsearch(new_site):
    (site := new_site("elasticsearch")).ingest(whole("1", "甲"))
    address = f"{site.es_url}/{site.prefix}-bib"
    httpx.put(
        f"{address}/_doc/trc:1", json=httpx.get(f"{address}/_source/trc:1").json()
    ).raise_for_status()  # loses the keys
    httpx.put(f"{address}/_doc/foreign", json={"title": "x"}).raise_for_status()
    assert site.run("verify", "--json").json["examples"] == {"different": ["trc:1"], "extra": ["foreign"]}
    assert (
        httpx.put(f"{address}/_doc/x", json={"unknown": 1}).json()["error"]["type"]
        == "strict_dynamic_mapping_exception"
    )


def test_deleted_index_is_made_again(all_engines):
    all_engines.ingest(whole("1", "本"))
    all_engines.remove_indices()
    assert all_engines.run("verify").status == 1
    all_engines.ok("publish")
    assert all_engines.find("本") == ["trc:1"]


@pytest.mark.parametrize("damaged", ["bib/meta.json", "bib/*.term", "mark.json"])
def test_corrupt_embedded_index_is_reported_and_rebuilt(site, damaged):
    site.ingest(whole("1", "本"))
    next(site.home.glob(f"index/*/{damaged}")).write_bytes(b"junk" * 5000)
    assert "run `mokuroku rebuild`" in site.run("search", "本").err
    site.ok("rebuild")
    assert site.find("本") == ["trc:1"]


def test_mistyped_home_cannot_empty_the_index(new_site):
    (site := new_site("elasticsearch")).ingest(whole("1", "本"))
    for command in ["rebuild"], ["verify", "--repair"], ["publish"]:
        assert "another store" in site.run(*command, "--home", site.folder / "typo").err
    assert "there is no store" in site.run("backup", site.folder / "copy", "--home", site.folder / "absent").err
    assert site.find("本") == ["trc:1"]


def test_one_lost_index_does_not_take_the_other_offline(new_site, monkeypatch):
    (site := new_site("elasticsearch")).ingest(whole("1", "本"))
    httpx.delete(f"{site.es_url}/{site.prefix}-authority-000001").raise_for_status()
    switch, counts = ElasticEngine.switch, []
    monkeypatch.setattr(
        ElasticEngine, "switch", lambda engine, n: (counts.append(engine.open(n).count("bib")), switch(engine, n))
    )
    site.ok("publish")
    assert (counts, site.find("本")) == ([1], ["trc:1"])


def test_search_on_an_index_that_does_not_exist_says_so(all_engines):
    all_engines.ingest(whole("1", "本"))
    run = all_engines.run("search", "本", "--index", "mistyped")
    assert (run.status, "there is no index at" in run.err, "mistyped" in run.err, run.out) == (1, True, True, "")
