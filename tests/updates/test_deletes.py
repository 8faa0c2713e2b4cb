"""Tests deletes in each format, and the records that are sent again after them."""

import pytest

from tests.support.records import delete, holding, marc, oai, patch, trc, whole
from tests.support.seeded import orders


@pytest.fixture
def in_every_order(new_site):
    def sites(**days):
        for order in orders(days):
            (site := new_site()).deliver(**{day: days[day] for day in order})
            site.ok("verify")
            yield site

    return sites


def test_new_life_starts_at_any_level_and_takes_nothing_from_the_old(in_every_order):
    old = whole("1", "前世", level=3) + patch("1", 4, "340A 前世の注")
    new = whole("1", "今生", date="20260301") + patch("1", 2, "377J 今生の注", date="20260302")
    for site in in_every_order(d0105=old, d0115=delete("1", 5), d0305=new):
        document = site.show("trc:1")
        assert (document["title"], document["notes"], document["summary"]) == ("今生", [], "今生の注")
        assert site.findings("gaps") == site.findings("clashes") == site.findings("hidden") == []


@pytest.mark.parametrize(
    ("record", "deleted", "again"),
    [
        (whole("1", "本"), delete("1"), whole("1", "本")),
        (whole("1", "本"), delete("1", 2, date="20260110"), whole("1", "古い本")),
        (
            whole("1", "本") + patch("1", 2, "340A 注"),
            delete("1"),
            whole("1", "本", "340A 注", level=2, date="20260102"),
        ),
        (marc("1", "245 00$a本"), marc("1", status="d", version=""), marc("1", "245 00$a本")),
    ],
    ids=["the same", "dated before the delete", "cumulative", "marc"],
)
def test_replay_stays_deleted_and_is_reported(in_every_order, record, deleted, again):
    for site in in_every_order(d0105=record, d0115=deleted, d0305=again):
        assert site.export() == b""
        assert (
            site.findings("hidden")[0][1]
            == "20260305.dat has it again, but it is from before the delete in 20260115.dat"
        )


def test_ingest_names_a_record_that_a_delete_still_hides(site):
    assert site.deliver(d0105=whole("1", "本"), d0115=delete("1")).err == ""
    assert (
        "trc:1: stays deleted, as it is from before the delete in 20260115.dat"
        in site.deliver(d0305=whole("1", "本")).err
    )
    assert "Records that a delete still hides (1)" in site.ok("status").out


def test_record_without_a_version_comes_back_unchanged(in_every_order):
    record = marc("1", "245 00$a本", version="")
    for site in in_every_order(d0105=record, d0115=marc("1", status="d"), d0305=record):
        assert site.find("本") == ["jpmarc:1"]


def test_number_deleted_by_091x_stays_so_when_its_survivor_goes_and_a_later_record_is_reported(in_every_order):
    merge = whole("2", "本", deletes="1") + delete("2")
    for site in in_every_order(d0105=whole("1", "重複"), d0115=merge, d0305=whole("1", "重複", date="20260301")):
        assert (site.export(), site.findings("hidden")) == (
            b"",
            [("trc:1", "20260305.dat has it again, but trc:2 has replaced it")],
        )


def test_chain_stops_before_a_survivor_that_has_not_come(site):
    site.ingest(whole("1", "甲"), whole("2", "乙", deletes="1"), patch("3", 2, "091X 2"))
    assert site.show("trc:1")["id"] == "trc:2"
    site.ingest(whole("3", "丙"))
    assert site.find("甲") + site.find("乙") + [site.show("trc:1")["id"]] == ["trc:3"]


def test_survivor_keeps_its_own_contents_and_takes_only_what_it_lacks(site):
    theirs = trc("1", "001A 短編", type="CT") + trc("1", "001F 別人", type="CA") + trc("1", "201A 第一章", type="CC")
    site.ingest(whole("1", "重複") + theirs, trc("2", "001A 長編", type="CT"), whole("2", "本", deletes="1"))
    document = site.show("trc:2")
    assert ([(work["text"], work.get("creators")) for work in document["contents"]], document["table_of_contents"]) == (
        [("長編", None)],
        [{"text": "第一章"}],
    )
    site.ingest(delete("2", type="CC"))
    assert site.show("trc:2")["table_of_contents"] == []


@pytest.mark.parametrize(
    "last",
    [delete("1"), patch("1", 2, "340A "), whole("2", "本", deletes="1"), "ID:BA00000011\nTR:削除予定レコード\n"],
    ids=["record", "item", "091X", "nacsis"],
)
def test_last_record_of_a_file_that_ends_in_mid_line_deletes_nothing(site, last):
    site.ingest(whole("1", "本", "340A 注"), "ID:BA00000011\nTR:本\n")
    before, run = site.export(), site.run("ingest", site.file(last.rstrip("\r\n")))
    assert (run.status, "the file ends in mid-line" in run.err, site.export()) == (3, True, before)


@pytest.mark.parametrize(
    "record",
    [
        whole("1", "本", "340A 切れていない"),
        whole("1", "本") + holding("1", "A", "912A 切れていない"),
        "ID:BA00000011 RNWDT:20260105\nTR:本\nNOTE:切れていない\n",
    ],
    ids=["book", "holding", "nacsis"],
)
def test_record_that_was_cut_off_loses_a_tie_to_the_rest_of_itself(in_every_order, record):
    for site in in_every_order(d0105=record, d0115=record.rstrip()[:-3]):
        assert "切れていない".encode() in site.export()


def test_nacsis_record_links_to_its_survivor_and_redirects_there_while_it_is_deleted(in_every_order):
    noted = "ID:BA00000011\nTR:重複\nNOTE:@@@202600001,260106 ==> BA00000022\nID:BA00000022\nTR:本\n"
    for site in in_every_order(d0105=noted, d0115="ID:BA00000011\nTR:削除予定レコード\n"):
        assert (site.show("nacsis:BA00000011")["id"], site.find("BA00000011")) == (
            "nacsis:BA00000022",
            ["nacsis:BA00000022"],
        )
        site.deliver(d0305="ID:BA00000011\nTR:削除予定レコードの研究\n")
        assert (site.show("nacsis:BA00000011")["id"], site.show("nacsis:BA00000022")["replaces"]) == (
            "nacsis:BA00000011",
            [],
        )


def test_oai_delete_reaches_only_the_record_under_its_identifier_and_not_a_later_one(in_every_order):
    first = oai(
        ("oai:a:2", marc("1", "245 00$a甲の本")),
        ("oai:a:1", marc("2", "245 00$a乙の本")),
        ("oai:a:3", marc("3", "245 00$a丙の本")),
    )
    back = oai(("oai:a:3", marc("3", "245 00$a丁の本", version="20260301000000.0")))
    for site in in_every_order(
        d0105=first, d0115=oai(("oai:a:1", None), ("oai:a:3", None), ("oai:a:9", None)), d0305=back
    ):
        assert sorted(site.titles("本")) == ["丁の本", "甲の本"]
        assert site.findings("waiting") == [
            ("marc-oai:oai:a:9", "a delete, but no record has come under this identifier")
        ]


@pytest.mark.parametrize(
    ("inside", "message"),
    [
        ('<error code="badResumptionToken">expired</error>', "the OAI-PMH error badResumptionToken (expired)"),
        (
            "<record><header><identifier>oai:a:1</identifier></header><metadata><dc/></metadata></record>",
            "oai:a:1 is not MARCXML",
        ),
    ],
)
def test_oai_answer_without_marc_is_refused(site, inside, message):
    run = site.run("ingest", site.file(f'<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">{inside}</OAI-PMH>'))
    assert (run.status, message in run.err) == (1, True)


def name(number, text, *fields, **head):
    return marc(number, f"100 1 $a{text}", *fields, type="z ", **head)


@pytest.mark.parametrize(
    "replacement",
    [
        name("7", "旧名", "682   $a新名$0(JTNDL)8", status="x", version="20260110000000.0"),
        name("8", "新名", "400 1 $a筆名", "035   $z(JTNDL)7$z(OCoLC)9", version="20260110000000.0"),
    ],
    ids=["682", "035"],
)
@pytest.mark.parametrize("old", [name("7", "旧名"), b""], ids=["known", "never loaded"])
def test_books_follow_a_replaced_authority_and_return_when_that_is_withdrawn(each_engine, replacement, old):
    site = each_engine
    others = name("8", "新名", "400 1 $a筆名") + name("9", "別人")
    site.deliver(d0105=marc("1", "245 00$a本", "700 1 $a旧名$07") + others + old)
    site.deliver(d0115=replacement)
    assert site.find("筆名", "author") == site.find("", "any", "--filter", "authority=jpmarc-auth:8") == ["jpmarc:1"]
    assert [site.show(f"jpmarc-auth:{number}")["name"] for number in "79"] == ["新名", "別人"]
    site.ok("verify")
    site.ok("withdraw", "20260115.dat")
    assert site.find("筆名", "author") == []
    site.ok("verify")


def test_authority_that_was_split_redirects_nowhere(site):
    site.ingest(name("8", "甲") + name("9", "乙") + name("7", "旧", "682   $08$09", status="s"))
    assert site.show("jpmarc-auth:7") is None


def test_two_agencies_records_under_one_number_have_their_own_lives(in_every_order):
    theirs = marc("1", "245 00$a山の本", agency="LibB", version="20260110000000.0")
    gone = marc("1", status="d", agency="LibB", version="20260301000000.0")
    for site in in_every_order(d0105=marc("1", "245 00$a海の本", agency="LibA"), d0115=theirs):
        assert (site.titles("本"), len(site.findings("clashes"))) == (["山の本"], 1)
        assert "the agencies LibA and LibB share this number" in site.deliver(d0305=gone).err
        assert site.titles("本") == ["海の本"]
        site.deliver(d0306=marc("1", status="d", agency="", version=""))
        assert site.titles("本") == ["海の本"]


def test_bare_delete_is_the_sole_agencys(site):
    site.ingest(marc("1", "245 00$a本", agency="LibA"), marc("1", status="d", agency="", version=""))
    assert site.export() == b""


def test_id_prefix_keeps_a_sources_records_and_their_links_apart(each_engine):
    site = each_engine
    site.configure('[sources.b]\nurl = "drop"\nid_prefix = "lib-b"\nsettle_seconds = 0')
    site.ingest(marc("1", "245 00$a海の本", "700 1 $a著者$07", agency="LibA"), whole("5", "川の本"))
    site.file(
        marc("1", "245 00$a山の本", "700 1 $a著者$07", agency="LibB"), name("7", "筆名", agency="LibB"), name="drop/a"
    )
    site.ok("fetch")
    branch = (
        whole("5", "甲")
        + holding("5", "A")
        + whole("6", "森の本", "121C L", deletes="5")
        + trc("121", "121C L", "121U 大人", type="CI")
    )
    site.ok("ingest", "--id-prefix", "branch", "--snapshot", site.file(branch))
    assert (sorted(site.find("本")), site.find("筆名")) == (["branch:6", "lib-b:1", "marc:1", "trc:5"], ["lib-b:1"])
    document = site.show("branch:5")
    assert (document["source"], document["replaces"], document["codes"][0]["label"], len(document["holdings"])) == (
        "branch",
        ["branch:5"],
        "大人",
        1,
    )
    assert site.findings("clashes") == []
    site.ok("verify")


@pytest.mark.parametrize("prefix", ["trc", "a-auth", "a:b", "分館"])
def test_id_prefix_that_would_be_misread_is_refused(site, prefix):
    run = site.run("ingest", "--id-prefix", prefix, site.file(whole("1", "本")))
    assert (run.status, "must be a word of your own" in run.err) == (2, True)


def test_other_record_after_an_undated_delete_is_a_new_life_whatever_its_own_date(in_every_order):
    for site in in_every_order(
        d0105=whole("1", "前世") + patch("1", 2, "340A 注", date="20260110"),
        d0115=delete("1"),
        d0120=whole("1", "今生"),
    ):
        assert (site.show("trc:1")["title"], site.show("trc:1")["notes"]) == ("今生", [])


def test_091x_in_a_patch_to_a_deleted_record_waits(site):
    site.ingest(whole("1", "甲") + whole("2", "乙"), delete("1"), patch("1", 2, "091X 2", date="20260301"))
    assert site.find("乙") == ["trc:2"]


@pytest.mark.parametrize("step", [1, -1])
def test_copy_that_was_put_on_the_other_book_comes_back_with_the_merge(site, step):
    moved = "".join([delete("1", type="ML", registration="A"), holding("2", "A")][::step])
    site.deliver(d0105=whole("1", "本") + holding("1", "A"), d0110=moved, d0115=whole("1", "本", level=2, deletes="2"))
    assert [copy["registration_number"] for copy in site.show("trc:1")["holdings"]] == ["A"]


def test_record_that_a_snapshot_removed_comes_back_at_any_level(site):
    site.ingest(whole("1", "前世", level=3))
    site.ok("ingest", "--snapshot", site.file(whole("2", "本", date="20260110")))
    site.ingest(whole("1", "今生", date="20260120"))
    assert site.show("trc:1")["title"] == "今生"


def test_record_that_moved_to_another_oai_identifier_outlives_the_old_one(in_every_order):
    record = marc("1", "245 00$a本")
    for site in in_every_order(d0105=oai(("oai:old:1", record)), d0115=oai(("oai:new:1", record), ("oai:old:1", None))):
        assert site.find("本") == ["jpmarc:1"]
