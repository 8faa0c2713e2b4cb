"""Tests plain lists of ids to delete."""

import pytest

from mokuroku import Catalogue
from tests.support.records import authority, books, marc, patch, whole


@pytest.fixture(params=[("embedded", "sqlite"), ("elasticsearch", "postgresql")], ids=["small", "large"])
def each_site(request, new_site):
    return new_site(*request.param)


def delete(site, text, *options, name="deleted_20260201.txt"):
    return site.run("ingest", "--json", "--format", "deleted-ids", *options, site.file(text, name=name))


def test_list_deletes_any_version_until_a_new_one_comes(each_site, new_site):
    site, again = each_site, new_site()
    records = {
        "trc": whole("1", "本", level=3) + patch("1", 4, "251F 著者"),
        "mrc": marc("1", "245 00$a本") + marc("n  2", "245 00$a本", "952   $p9", agency="DLC"),
        "txt": "_DBNAME_=BOOK\nID=BA00000001\nRNWDT=20260101\n<TR>\nTRD=本\n</TR>\n",
    }
    site.ok("ingest", *(site.file(data, name=f"20260105.{suffix}") for suffix, data in records.items()))
    before = site.export()
    run = delete(site, "trc:1\njpmarc:1\nmarc:n  2\nnacsis:BA00000001\ntrc:404\n")
    assert (run.status, run.json["deliveries"][0]["removed"], site.indexed()) == (0, 4, {})
    assert "no record for 1 of its ids, such as trc:404" in run.out

    site.deliver(d0301=records["trc"] + whole("7", "別の本"), d0302=marc("1", "245 00$a本"))
    assert list(site.indexed()) == ["trc:7"]
    site.deliver(d0401=whole("1", "新版", date="20260401"))
    assert site.indexed()["trc:1"] == "新版"
    again.ok("replay", site.home / "archive")
    assert again.export() == site.export()

    for name in "20260401.dat", "20260302.dat", "20260301.dat", "deleted_20260201.txt":
        site.ok("withdraw", name)
    assert site.export() == before


def test_bare_number_must_mean_one_book(each_site, new_site):
    site, again = each_site, new_site()
    site.deliver(d0105=whole("1", "本") + whole("2", "本"), d0106=marc("2", "245 00$a本"))
    assert delete(site, "1\n2\n3\ntrc:2 trc:3\nbrief:9\n").status == 3
    causes = [item["cause"] for item in site.run("quarantine", "--json").json["records"]]
    expected = ["jpmarc:2 or trc:2", "no record has this number", "not one id", "withdraw those"]
    assert all(words in cause for words, cause in zip(expected, causes, strict=True)), causes

    site.deliver(d0107=whole("3", "本"), d0108=marc("1", "245 00$a本"))
    assert site.run("quarantine", "retry", "--json").json == {"loaded": 1, "quarantined": 3}
    assert delete(site, "2\njpmarc:1\n", "--id-prefix", "trc", name="20260202.txt").status == 0
    assert list(site.indexed()) == ["jpmarc:2"]
    again.run("replay", site.home / "archive")
    assert again.export() == site.export()


def test_authority_is_deleted_with_all_its_forms(site):
    site.deliver(d0105=authority("110000123450000", "夏目", "ナツメ"))
    site.deliver(d0106=authority("110000123450001", "漱石", "ソウセキ"))
    assert site.show("trc-auth:11000012345")
    assert (delete(site, "trc-auth:11000012345\n").status, site.show("trc-auth:11000012345")) == (0, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "utf-16"])
def test_list_as_a_spreadsheet_saves_it(site, encoding):
    site.deliver(d0105=books(3))
    run = delete(site, '削除する番号\r\n"TRC:30000000",\r\n\r\n３００００００１'.encode(encoding))
    assert (run.status, list(site.indexed())) == (0, ["trc:30000002"])


def test_list_that_deletes_too_much_is_held(site):
    site.ok("ingest", "--no-publish", site.file(books(1001), name="20260105.dat"))
    run = delete(site, "".join(f"{30000000 + n}\n" for n in range(300)), "--no-publish")
    assert (run.json["deliveries"][0]["state"], site.status()["records"]) == ("held", {"trc": 1001})


def test_file_of_records_is_no_list(site):
    assert "not in the format deleted-ids" in delete(site, whole("1", "本")).json["deliveries"][0]["error"]


def test_list_from_a_source_and_from_python(site):
    site.deliver(d0105=books(3))
    site.file("30000000\n", name="drop/20260201.txt")
    config = site.configure('[sources.gone]\nurl="drop"\nformat="deleted-ids"\nid_prefix="trc"\nsettle_seconds=0')
    site.ok("fetch")
    with Catalogue(site.home, config=config, index=site.prefix) as catalogue:
        catalogue.ingest(site.file("30000001\n"), format="deleted-ids", id_prefix="trc")
    assert list(site.indexed()) == ["trc:30000002"]


def test_list_deletes_the_records_of_both_agencies_that_share_a_number(site):
    shared = marc("1", "245 00$a甲", agency="DLC") + marc("1", "245 00$a乙", agency="LIB")
    site.ok("ingest", site.file(shared, name="20260105.mrc"))
    assert (delete(site, "marc:1\n").status, site.indexed()) == (0, {})
