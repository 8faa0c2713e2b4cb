"""`history` says what a record is now, and what each change did to it."""

from mokuroku.documents import build
from mokuroku.pipeline.history import steps
from tests.support.records import authority, delete, holding, marc, oai, patch, trc, whole

HEADINGS = "登録番号,ISBN,書名,配架場所,状態\n"


def history(site, text):
    (record,) = site.ok("history", text, "--json").json["records"]
    return record


def found(site, text):
    return [(record["id"], record["state"]) for record in site.ok("history", text, "--json").json["records"]]


def outcomes(record):
    return [(step["action"], step["outcome"], step["reason"]) for step in record["changes"]]


def changed(record, field):
    return [
        (change["from"], change["to"])
        for step in record["changes"]
        for change in step["fields"] or ()
        if change["field"] == field
    ]


def load_list(site, day, *rows, options=()):
    site.ok("ingest", *options, site.file(HEADINGS, *(f"{row}\n" for row in rows), name=f"蔵書-2026{day}.csv"))


def test_changes_are_listed_as_they_count_with_why_they_do_not(site):
    site.deliver(d0301=patch("1", 4, "251A 四", date="20260301"))
    site.deliver(
        d0101=whole("1", "一"),
        d0102=whole("1", "一") + whole("2", "別"),
        d0201=whole("1", "三", level=3, date="20260201"),
        d0202=whole("1", "二", level=2, date="20260202"),
    )
    record = history(site, "trc:1")
    assert (record["state"], record["title"]) == ("live", "四")
    assert outcomes(record) == [
        ("whole", "superseded", "replaced"),
        ("whole", "superseded", "repeat"),
        ("whole", "applied", None),
        ("whole", "superseded", "lower_level"),
        ("patch", "applied", None),
    ]
    assert changed(record, "title") == [(None, "一"), ("一", "三"), ("三", "四")]
    text = site.ok("history", "trc:1").out
    assert text.startswith("trc:1 四 is live.\n")
    assert "2026-03-01  delivery 1 (20260301.dat)  patch at level 4  applied\n    title: 三 → 四\n" in text


def test_deleted_record_is_told_from_one_never_seen_and_found_by_a_former_isbn(site):
    second = whole("1", "猫", "010A 4-00-310101-4", level=2, date="20260102")
    site.deliver(d0101=whole("1", "猫", "010A 4-10-101001-3"), d0102=second, d0103=delete("1"), d0104=second)
    record = history(site, "trc:1")
    assert record["state"] == "deleted"
    assert [reason for _, _, reason in outcomes(record)] == ["deleted", "deleted", None, "after_delete"]
    for isbn in "4101010013", "ISBN978-4-10-101001-4", "９７８４００３１０１０１８":
        assert found(site, isbn) == [("trc:1", "deleted")]
    for unknown in "trc:2", "9784999999996", "", "\udcff":
        run = site.run("history", unknown)
        assert (run.status, "never been seen" in run.err) == (1, True)

    site.deliver(d0105=whole("1", "猫", date="20260105"))
    assert ("delete", "superseded", "reinstated") in outcomes(history(site, "trc:1"))


def test_merge_is_in_the_history_of_both_records(site):
    site.deliver(d0101=whole("1", "猫") + whole("2", "ねこ"), d0102=whole("1", "猫", level=2, deletes="2"))
    survivor, merged = history(site, "trc:1"), history(site, "trc:2")
    assert (merged["state"], merged["merged_into"], merged["title"]) == ("merged", "trc:1", "ねこ")
    assert merged["changes"] == survivor["changes"]
    assert [(step["record"], step["reason"], step["merged"]) for step in survivor["changes"]] == [
        ("trc:1", "replaced", {}),
        ("trc:2", "merged", {}),
        ("trc:1", None, {"trc:2": "trc:1"}),
    ]


def test_record_that_has_never_counted_says_why(each_store):
    site = each_store
    damaged = trc("3", "010A 4-10-101001-3")
    many = "".join(whole(f"9{number}", "本") for number in range(20))
    site.run("ingest", site.file(patch("1", 2, "251A 猫"), damaged, many), site.file(whole("2", "犬")))
    site.ok("withdraw", "2")
    site.run("ingest", site.file(whole("4", "鳥"), *(trc(f"8{number}", "020A x") for number in range(30))))
    states = [history(site, f"trc:{number}")["state"] for number in "1234"]
    assert states == ["waiting", "withdrawn", "quarantined", "held"]
    assert "251A" in history(site, "4101010013")["cause"]


def test_snapshot_that_lacks_a_record_is_a_step(site):
    site.deliver(d0101=whole("1", "猫") + whole("2", "犬"))
    site.ok("ingest", "--snapshot", "--force", site.file(whole("2", "犬", date="20260201"), name="20260201.dat"))
    record = history(site, "trc:1")
    assert record["state"] == "deleted"
    assert outcomes(record) == [("whole", "superseded", "absent_from_snapshot"), ("snapshot", "applied", None)]
    assert changed(record, "title") == [(None, "猫"), ("猫", None)]


def test_copy_is_followed_through_every_source_and_found_once_withdrawn(each_store):
    site = each_store
    site.deliver(d0101=whole("1", "猫", "010A 4-10-101001-3") + holding("1", "0007"))
    load_list(site, "0102", "7,4101010013,猫,書庫,", "8,,手作りの本,開架,", "9,9784003101018,,開架,")
    load_list(site, "0103", "7,4101010013,猫,書庫,", "8,,手作りの本,書庫,")
    load_list(site, "0104", "7,4101010013,猫,書庫,除籍")
    record = history(site, "007")
    assert record["id"] == "trc:1"
    assert (changed(record, "location"), changed(record, "withdrawn")) == ([(None, "書庫")], [(False, True)])
    assert [step["name"] for step in record["changes"]][2:] == [f"蔵書-2026010{day}.csv" for day in "234"]
    assert found(site, "4-10-101001-3") == [("trc:1", "live")]

    brief = history(site, "8")
    assert (brief["id"][:6], brief["state"], brief["title"]) == ("brief:", "live", "手作りの本")
    assert changed(brief, "location") == [(None, "開架"), ("開架", "書庫")]
    assert found(site, "9") == found(site, "9784003101018") == [("list-copy:9", "waiting")]


def test_each_record_with_an_isbn_is_shown(each_store):
    site = each_store
    site.ingest(whole("1", "猫", "010A 4-10-101001-3"), marc("5", "020   $a9784101010014", "245 00$a猫"))
    assert found(site, "4101010013") == [("jpmarc:5", "live"), ("trc:1", "live")]


def test_authority_and_harvested_record(site):
    site.ingest(
        authority("110000000010000", "森鴎外", "モリ"), authority("110000000010000", "森林太郎", "モリ", level=2)
    )
    assert changed(history(site, "trc-auth:11000000001"), "name") == [(None, "森鴎外"), ("森鴎外", "森林太郎")]
    site.ingest(oai(("oai:lib:1", marc("1", "245 00$a猫", agency="LIB"))), oai(("oai:lib:1", None)))
    record = history(site, "marc:1")
    assert (record["state"], [step["effect"] for step in record["changes"]]) == ("deleted", ["added", "removed"])


def test_long_history_lists_every_change_and_compares_the_latest(site, monkeypatch):
    monkeypatch.setattr(steps, "COMPARISON_BUDGET", 0)
    monkeypatch.setattr(steps, "MIN_COMPARED", 2)
    site.ingest(whole("1", "1") + "".join(patch("1", level, f"251A {level}") for level in range(2, 6)))
    record = history(site, "trc:1")
    assert [step["fields"] is None for step in record["changes"]] == [True, True, True, False, False]
    assert changed(record, "title") == [("3", "4"), ("4", "5")]


def test_corrections_name_who_made_them_and_follow_a_brief_record(site, monkeypatch):
    monkeypatch.setenv("SUDO_USER", "shisho")
    load_list(site, "0101", "7,4101010013,描,書庫,")
    site.ok("correct", "brief:9784101010014", "title", "猫")
    assert changed(history(site, "7"), "title") == [("描", "猫")]
    monkeypatch.setenv("SUDO_USER", "kancho")
    site.ok("withdraw", "2")
    site.ok("release", "2")
    site.ingest(whole("1", "ねこ", "010A 4-10-101001-3"))
    site.ok("correct", "trc:1", "title", "")

    record = history(site, "brief:9784101010014")
    assert (record["state"], record["merged_into"]) == ("merged", "trc:1")
    assert outcomes(record)[1:] == [
        ("correction", "superseded", "replaced_correction"),
        ("whole", "applied", None),
        ("end_correction", "applied", None),
    ]
    assert record["changes"][1]["by"].startswith("shisho@")
    assert record["changes"][2]["merged"] == {"brief:9784101010014": "trc:1"}
    assert changed(record, "title")[-1] == ("猫", "ねこ")


def test_hidden_record_says_why(site):
    site.ingest(whole("1", "猫"), whole("2", "犬"))
    site.ok("correct", "trc:1", "hidden", "yes")
    site.configure('[hide]\nsource = ["trc"]\n')
    assert site.ok("history", "trc:1").out.startswith("trc:1 猫 is hidden: a correction says so\n")
    assert site.ok("history", "trc:2").out.startswith('trc:2 犬 is hidden: [hide] has source = "trc"\n')


def test_copy_that_a_snapshot_of_the_list_lacks_is_withdrawn_by_it(site):
    load_list(site, "0101", "7,,猫の本,書庫,", "8,,犬の本,書庫,")
    load_list(site, "0201", "8,,犬の本,書庫,", options=["--snapshot", "--force"])
    record = history(site, "7")
    assert (record["state"], record["title"]) == ("deleted", "猫の本")
    assert outcomes(record) == [("row", "superseded", "absent_from_snapshot"), ("snapshot", "applied", None)]
    assert changed(record, "withdrawn") == [(False, True)]
    assert outcomes(history(site, "8")) == [("row", "applied", None), ("row", "superseded", "repeat")]


def test_record_that_cannot_be_built_still_has_a_history(site, monkeypatch):
    site.ingest(whole("1", "猫"))
    monkeypatch.setitem(build.MAPPERS, "trc", lambda record, conventions: 1 / 0)
    record = history(site, "trc:1")
    assert (record["state"], outcomes(record)) == ("left_out", [("whole", "applied", None)])
    assert "ZeroDivisionError" in record["cause"]


def test_show_tells_a_deleted_id_from_one_never_seen(site):
    site.deliver(d0101=whole("1", "本"), d0102=delete("1"))
    assert "`mokuroku history trc:1` says what became of it" in site.run("show", "trc:1").err
    assert "never been in any delivery" in site.run("show", "trc:2").err
