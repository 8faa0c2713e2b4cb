"""Tests that a hidden book or copy is in the store and nowhere that a reader looks."""

import json
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from mokuroku.pipeline.publishing import workers
from mokuroku.store import omissions
from mokuroku.web.app import create_app
from tests.pipeline.publishing.test_rejections import each_stack, unbuildable  # noqa: F401
from tests.support.records import authority, delete, marc, trc, whole

CASES = Path(__file__).parents[2] / "cases" / "local"
HIDE_NOVELS = '[hide]\nndc = ["913"]'


def novel(number, title, **options):
    return whole(number, title, "677A 913.6", **options)


def visible(site, hidden_books):
    """Return the ids in the index, once every command agrees on them and on the number that are hidden."""
    ids = sorted(site.indexed())
    status = site.status()
    assert [json.loads(line)["id"] for line in site.ok("export").out.splitlines()] == ids
    assert (status["counts"]["hidden_books"], status["rejected"], status["index"]["problem"]) == (hidden_books, {}, "")
    assert site.ok("verify", "--json").json["checked"] == len(ids) + status["index"]["authorities"]
    site.ok("check")
    return ids


def test_record_that_koha_suppresses_is_only_for_the_staff(site):
    site.ok("ingest", CASES / "koha-20260101.mrc")
    assert visible(site, 1) == ["marc:K2"]
    shown = site.ok("show", "marc:K1", "--json")
    assert (shown.json["hidden"], "942 $n" in shown.err) == (True, True)
    with site.workspace() as workspace:
        client = TestClient(create_app(workspace))
        assert [client.get(f"/api/records/marc:{number}").status_code for number in ("K1", "K2")] == [404, 200]
        for path in "/api/search?q=見本", "/api/suggest?q=非", "/status", "/metrics":
            answer = client.get(path)
            assert (answer.status_code, "非公開" in answer.text, "K1" in answer.text) == (200, False, False)
    site.ingest(marc("K1", "245 00$a公開の見本", "942   $n0", agency="", version="20260201000000.0"))
    assert visible(site, 0) == ["marc:K1", "marc:K2"]


def test_status_page_does_not_name_a_book_that_a_correction_hides(site):
    site.ingest(whole("1234", "本"))
    site.ok("correct", "trc:1234", "hidden", "yes")
    with site.workspace() as workspace:
        page = TestClient(create_app(workspace)).get("/status").text
    assert ("訂正" in page, "trc:1234" in page) == (True, False)


def test_rule_outlasts_deliveries_rebuild_rollback_and_replay(each_stack):  # noqa: F811
    site = each_stack
    site.configure(HIDE_NOVELS)
    site.ingest(novel("1", "小説") + whole("2", "図鑑") + novel("3", "絶版"))
    site.ingest(novel("1", "小説 改版", level=2), delete("3"))
    assert visible(site, 1) == ["trc:2"]
    assert 'hidden, because [hide] has ndc = "913"' in site.ok("show", "trc:1").err
    assert site.ok("rebuild", "--json").json["documents"] == 1
    site.ingest(novel("4", "新しい小説"))
    site.ok("rebuild", "--rollback")
    assert visible(site, 2) == ["trc:2"]
    archive = (site.home / "archive").rename(site.folder / "kept")
    site.empty()
    site.ok("replay", archive)
    assert visible(site, 2) == ["trc:2"]


def test_book_is_hidden_and_shown_as_its_record_changes(site):
    site.configure(HIDE_NOVELS)
    site.ingest(whole("1", "本") + novel("2", "本"))
    site.ingest(novel("1", "本", level=2) + whole("2", "本", level=2))
    assert visible(site, 1) == ["trc:2"]


def test_number_that_is_merged_into_a_hidden_book_leads_nowhere(site):
    site.configure(HIDE_NOVELS)
    site.ingest(whole("1", "重複") + novel("2", "小説") + novel("3", "重複") + whole("4", "図鑑"))
    site.ingest(novel("2", "小説", level=2, deletes="1") + whole("4", "図鑑", level=2, deletes="3"))
    assert visible(site, 1) == ["trc:4"]
    assert "trc:2 is hidden" in site.ok("show", "trc:1").err
    with site.workspace() as workspace:
        assert TestClient(create_app(workspace)).get("/api/records/trc:1", follow_redirects=False).status_code == 404


def test_change_of_rules_rebuilds_and_cannot_be_rolled_back(site):
    site.ingest(novel("1", "小説") + whole("2", "図鑑"))
    site.ok("rebuild")
    site.configure(HIDE_NOVELS)
    assert "trc:1" not in site.ok("export", "--query", "小説").out
    assert "may show what is now hidden" in site.run("rebuild", "--rollback").err
    site.ok("publish")
    assert site.run("rebuild", "--rollback").status == 1
    assert visible(site, 1) == ["trc:2"]
    site.configure("")
    site.ok("publish")
    assert visible(site, 0) == ["trc:1", "trc:2"]
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        assert not omissions.exist(connection)


def test_rule_follows_an_authority_and_builds_no_other_hidden_book(each_stack, monkeypatch):  # noqa: F811
    site = each_stack
    site.configure(f'{HIDE_NOVELS}\nauthor = ["新名"]')
    site.ingest(whole("1", "本", "751B 旧名", "751N 110000000010000") + novel("2", "小説"))
    site.ingest(authority("110000000010000", "新名", "シンメイ"))
    assert visible(site, 2) == []
    built_ids = []
    build_writes = workers.build_writes
    monkeypatch.setattr(workers, "build_writes", lambda space, ids: built_ids.extend(ids) or build_writes(space, ids))
    site.ingest(whole("3", "図鑑"))
    assert built_ids == ["trc:3"]
    site.ingest(authority("110000000010000", "旧名", "キュウメイ", level=2))
    assert "trc:2" not in built_ids
    assert visible(site, 1) == ["trc:1", "trc:3"]


def test_hidden_copies_leave_their_book_and_take_a_brief_record_with_them(site):
    site.configure('[hide]\nlocation = ["職員室"]\nbranch = ["分室"]')
    rows = [
        "登録番号,ISBN,書名,所蔵館,配架場所,状態",
        "1,9784101010014,校内秘の手引,本館,職員室,紛失",
        "2,,指導書,本館,職員室,",
        "3,,辞典,分室,開架,",
        "4,,辞典,本館,開架,",
    ]
    site.ingest(marc("1", "020   $a9784101010014", "245 00$a猫"))
    site.ok("ingest", site.file("\n".join(rows).encode(), name="list.csv"))
    assert len(visible(site, 1)) == 2
    hits = site.search("猫")["hits"] + site.search("辞典")["hits"]
    copies = {hit["title"]: [copy["registration_number"] for copy in hit["holdings"]] for hit in hits}
    assert copies == {"猫": [], "辞典": ["4"]}
    assert (site.find("校内秘"), "職員室" in site.ok("export").out) == ([], False)
    shown = site.ok("show", "jpmarc:1", "--json")
    assert (len(shown.json["holdings"]), "copy 1 at 本館 職員室 is hidden" in shown.err) == (1, True)


def test_correction_prevails_over_a_rule_and_over_koha(site):
    site.configure(HIDE_NOVELS)
    site.ok("ingest", CASES / "koha-20260101.mrc", site.file(novel("1", "小説")))
    for record_id, value in ("marc:K1", "no"), ("marc:K2", "yes"), ("trc:1", "no"):
        site.ok("correct", record_id, "hidden", value)
    assert visible(site, 1) == ["marc:K1", "trc:1"]
    assert "because a correction says so" in site.ok("show", "marc:K2").err
    site.ok("correct", "trc:1", "hidden", "")
    assert visible(site, 2) == ["marc:K1"]


def test_correction_outlasts_deliveries_follows_a_merge_and_is_replayed(site):
    site.ingest(whole("1", "重複") + whole("2", "残る本") + whole("3", "図鑑"))
    site.ok("correct", "trc:1", "hidden", "yes")
    site.ingest(whole("1", "重複 改版", level=2))
    assert visible(site, 1) == ["trc:2", "trc:3"]
    site.ingest(whole("2", "残る本", level=2, deletes="1"))
    assert visible(site, 1) == ["trc:3"]
    site.ok("rebuild")
    assert visible(site, 1) == ["trc:3"]
    archive = (site.home / "archive").rename(site.folder / "kept")
    site.empty()
    site.ok("replay", archive)
    assert visible(site, 1) == ["trc:3"]


def test_corrected_brief_record_is_hidden_with_its_copies_unless_it_is_told_otherwise(site):
    site.configure('[hide]\nlocation = ["職員室"]')
    site.ok("ingest", site.file("登録番号,ISBN,書名,配架場所\n1,9784101010014,指導書,職員室".encode(), name="list.csv"))
    site.ok("correct", "brief:9784101010014", "year", "2020")
    assert visible(site, 1) == []
    site.ok("correct", "brief:9784101010014", "hidden", "no")
    assert [(hit["year"], hit["holdings"]) for hit in site.search("指導書")["hits"]] == [(2020, [])]


def test_rule_follows_a_code_table(site):
    site.configure('[hide]\naudience = ["教員"]')
    site.ingest(whole("1", "指導書", "121C B"))
    site.ingest(trc("121C", "121C B", "121U 教員", type="CI"))
    assert visible(site, 1) == []
    site.ingest(trc("121C", "121C B", "121U 小学生", type="CI"))
    assert visible(site, 0) == ["trc:1"]


def test_verify_finds_a_hidden_book_in_the_index_and_mends_the_list(site):
    site.configure(HIDE_NOVELS)
    site.ingest(novel("1", "小説") + whole("2", "図鑑"))
    with site.workspace() as workspace, workspace.store.write_transaction() as connection:
        omissions.clear(connection, site.prefix)
    assert "verify --repair" in site.status()["index"]["problem"]
    site.ok("verify", "--repair")
    assert visible(site, 1) == ["trc:2"]
    site.configure('[hide]\nsource = ["trc"]')
    assert site.run("verify", "--json").json["examples"] == {"extra": ["trc:2"]}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('shelf = ["a"]', "no filter 'shelf'"),
        ('held = ["no"]', "takes only true or false"),
        ('year = ["20x0"]', "not a year"),
        ('year = ["2020-2010"]', "no book can match"),
        ('code = ["P4"]', "a kind and a code"),
        ('location = [" "]', "an empty value"),
        ("genre = []", "is empty"),
    ],
)
def test_mistake_in_the_rules_is_refused(site, line, cause):
    site.configure(f"[hide]\n{line}")
    run = site.run("keys", "本")
    assert (run.status, "[hide]" in run.err, cause in run.err) == (1, True, True)


def test_rules_take_numbers_and_booleans(site):
    site.configure("[hide]\nforthcoming = [true]\nndc = [913]\nyear = [1999]")
    site.ingest(novel("1", "小説") + whole("2", "図鑑"))
    assert visible(site, 1) == ["trc:2"]


def test_export_and_show_name_a_record_that_cannot_be_built(site, unbuildable):  # noqa: F811
    site.ingest(whole("1", "壊れた本") + whole("2", "隣の本"))
    export, show = site.run("export", "--format", "marcxml"), site.run("show", "trc:1")
    for run in export, show:
        assert (run.status, "trc:1: its document cannot be built: ValueError" in run.err) == (1, True)
    assert ("隣の本" in export.out, export.out.rstrip().endswith("</collection>")) == (True, True)
