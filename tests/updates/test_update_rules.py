"""Tests each rule of docs/update-rules.md on both databases."""

from itertools import permutations

import pytest

from tests.support.records import delete, holding, marc, patch, trc, whole


@pytest.fixture
def catalogue(each_store):
    return each_store


def test_confirmed_record_replaces_a_forthcoming_one_of_any_level(catalogue):
    catalogue.ingest(whole("1", "仮題", "251B 予告", rank="P", level=5))
    assert catalogue.show("trc:1")["status"] == "forthcoming"
    summary = catalogue.ingest(whole("1", "本題"), whole("1", "仮題その二", rank="P", level=6))
    document = catalogue.show("trc:1")
    assert (document["status"], [title["text"] for title in document["titles"]]) == ("published", ["本題"])
    assert (summary["applied"], summary["superseded"]) == (1, 1)


def test_patch_replaces_and_deletes_single_items(catalogue):
    catalogue.ingest(whole("1", "本", "340A1 一", "340A2 二", "340A3 三"), patch("1", 2, "340A1 ", "340A2 改"))
    assert [note["value"] for note in catalogue.show("trc:1")["notes"]] == ["改", "三"]


def test_patches_apply_in_level_order(catalogue):
    catalogue.ingest(patch("1", 3, "251A 三"), whole("1", "一"), patch("1", 2, "251A 二"))
    assert catalogue.show("trc:1")["title"] == "三"


def test_patch_waits_for_its_whole_record(catalogue):
    assert catalogue.ingest(patch("1", 2, "251A 二"))["waiting"] == 1
    assert catalogue.show("trc:1") is None
    assert catalogue.findings("waiting") == [("trc:1", "a patch at level 2 has no whole record")]
    catalogue.ingest(whole("1", "一"))
    assert (catalogue.show("trc:1")["title"], catalogue.findings("waiting")) == ("二", [])


def test_patch_before_its_record_in_one_long_file_counts_as_applied(catalogue):
    between = "".join(whole(f"{n}", "本") for n in range(10, 2100))
    summary = catalogue.ingest(patch("1", 2, "251A 二") + between + whole("1", "一"))
    assert (summary["applied"], summary["waiting"]) == (summary["read"], 0)


@pytest.mark.parametrize(
    "filler", [patch("1", 2, "340A 注"), whole("1", "三", level=3, date="20260102")], ids=["patch", "cumulative"]
)
def test_gap_holds_nothing_back_and_is_reported_until_filled(catalogue, filler):
    catalogue.ingest(whole("1", "一"), patch("1", 3, "251A 三"))
    assert (catalogue.show("trc:1")["title"], catalogue.findings("gaps")) == ("三", [("trc:1", "missing level 2")])
    catalogue.ingest(filler)
    assert catalogue.findings("gaps") == catalogue.findings("clashes") == []


def test_cumulative_record_supersedes_earlier_patches_and_takes_later_ones(catalogue):
    catalogue.ingest(patch("1", 2, "340A 古"), patch("1", 4, "377J 新"), whole("1", "累積", level=3), whole("1", "初"))
    document = catalogue.show("trc:1")
    assert (document["title"], document["notes"], document["summary"]) == ("累積", [], "新")


def test_level_f_with_kind_u_is_a_whole_record(catalogue):
    catalogue.ingest(whole("1", "一", "340A 注"), trc("1", "000L 0002", "251A 二", kind="U"))
    assert catalogue.show("trc:1")["notes"] == []


def test_delete_covers_versions_up_to_its_own(catalogue):
    catalogue.ingest(delete("1", 2, date="20260103"), whole("1", "一"), patch("1", 2, "251A 二"))
    assert catalogue.show("trc:1") is None
    catalogue.ingest(whole("1", "三", level=3, date="20260104"), delete("1", 2))
    assert catalogue.show("trc:1")["title"] == "三"
    assert "is at level 2, below the record's; it stays" in catalogue.findings("clashes")[0][1]


def test_delete_without_a_level_covers_its_rank(catalogue):
    catalogue.ingest(
        whole("1", "九", level=9), delete("1"), whole("2", "予定", rank="P", level=9), delete("2", rank="P")
    )
    assert catalogue.find("九") == catalogue.find("予定") == []
    catalogue.ingest(whole("2", "確定"), delete("2", rank="P", date="20260301"))
    assert catalogue.find("確定") == ["trc:2"]


def test_replayed_record_stays_deleted_after_a_merge(catalogue):
    merge = whole("84-17396", "サンタさん", level=2, deletes="９００４０４７４")
    catalogue.ingest(whole("90040474", "サンタさん"), merge, whole("90040474", "サンタさん", level=7))
    assert catalogue.show("trc:90040474")["id"] == "trc:84-17396"
    assert catalogue.find("サンタさん") == catalogue.find("90040474") == ["trc:84-17396"]


def test_merge_outlives_the_record_that_carried_it(catalogue):
    catalogue.ingest(whole("1", "重複"), whole("2", "本", level=3), whole("2", "本", level=2, deletes="1"))
    assert catalogue.show("trc:1")["id"] == "trc:2"


def test_091x_without_a_title_is_a_patch(catalogue):
    catalogue.ingest(whole("1", "重複"), whole("2", "本", "340A 注"), patch("2", 2, "091X 1"))
    assert catalogue.show("trc:1")["notes"][0]["value"] == "注"


def test_chains_are_followed_and_holdings_move_along_them(new_site):
    history = holding("1", "A1"), whole("2", "乙", level=2, deletes="1"), whole("3", "丙", level=2, deletes="2")
    for order in permutations(history):
        (site := new_site()).ingest(*order)
        document = site.show("trc:1")
        assert (document["id"], document["replaces"]) == ("trc:3", ["trc:1", "trc:2"])
        assert [copy["registration_number"] for copy in document["holdings"]] == ["A1"]


def test_moved_holding_can_be_patched_and_deleted_under_its_new_number(catalogue):
    ml = {"type": "ML", "registration": "A1"}
    catalogue.ingest(holding("1", "A1", "903A 913"), whole("2", "本", deletes="1"), patch("2", None, "903A 914", **ml))
    assert catalogue.show("trc:2")["holdings"][0]["call_number"] == "914"
    catalogue.ingest(delete("2", **ml))
    assert catalogue.show("trc:2")["holdings"] == []


def test_holding_deleted_under_the_old_number_and_sent_under_the_new_one_stays(catalogue):
    catalogue.ingest(whole("2", "本", deletes="1"), delete("1", type="ML", registration="A1"), holding("2", "A1"))
    assert len(catalogue.show("trc:2")["holdings"]) == 1


def test_of_two_records_that_delete_each_other_one_stays(catalogue):
    catalogue.ingest(whole("1", "甲", deletes="2", date="20260105"), whole("2", "乙", deletes="1"))
    assert catalogue.show("trc:1")["id"] == catalogue.show("trc:2")["id"] == "trc:1"
    assert catalogue.findings("clashes") == [("trc:1", "trc:1, trc:2 delete each other; trc:1 stays")]


@pytest.mark.parametrize(
    ("early", "late", "kept"),
    [
        (whole("1", "古くて長い題"), whole("1", "新"), "20260115.dat"),
        (whole("1", "新", date="20260102"), whole("1", "古くて長い題"), "20260105.dat"),
    ],
    ids=["by delivery", "by own date"],
)
def test_of_two_changes_at_one_level_the_later_counts_in_either_order_and_is_reported(new_site, early, late, kept):
    for days in {"d0105": early, "d0115": late}, {"d0115": late, "d0105": early}:
        told = (site := new_site()).deliver(**days).err
        clash = f"2 different changes at level 1; kept the one in {kept}"
        assert (site.show("trc:1")["title"], site.findings("clashes")) == ("新", [("trc:1", clash)])
        assert f"trc:1: a clash: {clash}" in told


def test_patch_that_is_newer_than_the_whole_record_of_its_level_counts_and_is_reported(catalogue):
    catalogue.ingest(patch("1", 1, "251A 新", date="20260301"), whole("1", "旧"))
    assert catalogue.show("trc:1")["title"] == "新"
    assert "2 different changes at level 1" in catalogue.findings("clashes")[0][1]


def test_holding_patches_go_by_their_own_dates_then_by_delivery_and_yield_to_a_later_whole_record(catalogue):
    def call_number(*records):
        catalogue.ingest(*records)
        return catalogue.show("trc:1")["holdings"][0]["call_number"]

    def moved(place, date):
        return patch("1", None, f"902A {place}", date=date, type="ML", registration="A")

    first = whole("1", "本"), holding("1", "A", "902A 開架")
    assert call_number(*first, moved("児童", "20260103"), moved("閉架書庫", "20260102")) == "児童"
    assert call_number(moved("参", "20260103")) == "参"
    assert call_number(holding("1", "A", "005A 20260104", "902A 分館")) == "分館"
    assert catalogue.findings("clashes") == []


def test_japan_marc_follows_005_and_status(catalogue):
    def version(day, title, status="c"):
        return marc("9", f"245 00$a{title}.", status=status, version=f"202601{day:02d}000000.0")

    catalogue.ingest(version(2, "二"), version(1, "一", "n"))
    assert catalogue.show("jpmarc:9")["title"] == "二"
    catalogue.ingest(version(4, "二", "d"), version(3, "三"))
    assert catalogue.show("jpmarc:9") is None
    catalogue.ingest(version(5, "五"))
    assert catalogue.find("五") == ["jpmarc:9"]


def test_nacsis_follows_rnwdt(catalogue):
    catalogue.ingest("ID:BA00000011 RNWDT:20260102\nTR:新\n", "ID:BA00000011 RNWDT:20260101\nTR:古くて長い\n")
    assert catalogue.show("nacsis:BA00000011")["title"] == "新"


def test_export_is_in_code_point_order(catalogue):
    catalogue.ingest(
        whole("84-2", "甲") + whole("8401", "乙") + whole("84-10", "丙"),
        marc("a", "245 00$aa") + marc("B", "245 00$ab"),
    )
    ids = [line.split('"')[3] for line in catalogue.ok("export").out.splitlines()]
    assert ids == ["jpmarc:B", "jpmarc:a", "trc:84-10", "trc:84-2", "trc:8401"]
