"""Any form of a name finds every work, and only the affected documents are republished."""

import tracemalloc
from itertools import permutations

import pytest

from tests.support.records import authority, books, delete, holding, marc, patch, trc, whole

SOSEKI = "110000737940000"
NEKO = whole("1", "吾輩は猫である", "251F 夏目／漱石∥著", f"751N {SOSEKI}")
KINNOSUKE = authority("110000737940003", "夏目／金之助", "ナツメ，キンノスケ")


@pytest.mark.parametrize(
    ("book", "entity", "query", "field"),
    [
        (NEKO, KINNOSUKE, "夏目金之助", "author"),
        (NEKO, KINNOSUKE, "natsume kinnosuke", "any"),
        (
            whole("1", "雁の寺", "251F 水上／勉∥著", "251Z 110000952910000"),
            authority("110000952914001", "水上／勉", "ミズカミ，ベン"),
            "ミズカミベン",
            "author",
        ),
        (
            whole("1", "本", "658B 環境ホルモン", "658Z 510602100000000"),
            authority("510602100004001", "内分泌攪乱物質", "ナイブンピツ", type="AB", tag="250"),
            "内分泌攪乱物質",
            "subject",
        ),
        (
            whole("1", "本", "270B 中央公論社", "270Z 310000183390000"),
            authority("310000183390001", "中央公論新社", "シンシャ", type="AP", tag="270"),
            "中央公論新社",
            "publisher",
        ),
        (
            whole("1", "本", "281A タツミムック", "581Z 600000500000000"),
            authority("600000500000001", "Tatsumi mook", "タツミ", type="AS", tag="237"),
            "mook",
            "series",
        ),
        (
            whole("1", "旧題全集", "551Z 700000600000000"),
            authority("700000600000001", "改題著作集", "カイダイ", type="AC", tag="236"),
            "改題著作集",
            "title",
        ),
        (
            marc("1", "245 00$a舞姫", "700 1 $a森, 鷗外$000046801"),
            marc("00046801", "100 1 $a森, 鷗外", "400 1 $a森, 林太郎", type="z "),
            "森林太郎",
            "author",
        ),
        (
            "ID:BA00000011\nTR:本\nAL:柳田, 国男 <DA00000011>\n",
            "ID:DA00000011\nHDNG:柳田, 国男\nSF:松岡, 国男\n",
            "松岡国男",
            "author",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_any_form_finds_the_work_whichever_came_first(each_engine, new_site, book, entity, query, field):
    for site, order in (each_engine, (book, entity)), (new_site(), (entity, book)):
        site.ingest(order[0])
        assert site.find(query, field) == []
        site.ingest(order[1])
        assert len(site.find(query, field)) == len(site.find(query, "any", "--authorities")) == 1
        site.ok("verify")


def test_see_also_names_are_suggested_both_ways_and_not_mixed_in(each_engine):
    each_engine.ingest(
        authority("110000706130000", "中島／梓", "ナカジマ，アズサ", "500A 110000367400000"),
        authority("110000367400000", "栗本／薫", "クリモト，カオル"),
        whole("1", "文学の輪郭", "251F 中島／梓∥著", "751N 110000706130000"),
        whole("2", "ぼくらの時代", "251F 栗本／薫∥著", "751N 110000367400000"),
    )
    for query, hit_id, suggested in ("中島梓", "trc:1", "栗本／薫"), ("くりもと かおる", "trc:2", "中島／梓"):
        results = each_engine.search(query, "--field", "author")
        assert ([hit["id"] for hit in results["hits"]], [heading["text"] for heading in results["see_also"]]) == (
            [hit_id],
            [suggested],
        )


def test_exactly_the_affected_documents_are_republished(each_engine):
    site = each_engine
    site.ingest(
        NEKO
        + whole("2", "こころ", f"751N {SOSEKI}", "751B 夏目", "121C F")
        + whole("3", "別人の本", "121C L")
        + books(20)
    )

    def published(record):
        count = site.ingest(record)["published"]
        site.ok("verify")
        return count

    assert published(KINNOSUKE) == 3  # the entity and its two books
    assert published(patch("110000737940003", 2, "320E 小説家", type="AA")) == 1  # no book shows this
    assert published(patch("110000737940003", 3, "200A 塩原／金之助", type="AA")) == 3
    assert published(delete("110000737940003", type="AA")) == 3
    assert site.find("金之助") == []
    assert published(holding("1", "A1")) == published(trc("1", "001A 短編", type="CT")) == 1
    assert published(delete("1", type="ML", registration="A1")) == published(delete("1", type="CT")) == 1
    assert published(holding("999", "A2")) == 0  # its book has not come
    assert published(trc("121", "121C1 L", "121U1 おとな", "121C2 F", "121U2 中学生", type="CI")) == 1
    assert site.show("trc:3")["codes"][0]["label"] == "おとな"
    assert published(delete("121C", type="CI")) == 1
    assert site.show("trc:3")["codes"][0]["label"] == "一般"


def test_two_tables_of_one_tag_do_not_replace_each_other(new_site):
    tables = trc("121", "121C L", "121U おとな", type="CI"), trc("121", "121E A", "121U 一冊もの", type="CI")
    for order in permutations([*tables, whole("1", "本", "121C L", "121E A")]):
        (site := new_site()).ingest(*order)
        assert [code["label"] for code in site.search("本")["hits"][0]["codes"]] == ["おとな", "一冊もの"]


def test_deleted_marc_authority_no_longer_gives_its_forms(site):
    site.ingest(marc("1", "245 00$a舞姫", "700 1 $a鷗外$07"), marc("7", "100 1 $a鷗外", "400 1 $a林太郎", type="z "))
    site.ingest(marc("7", "100 1 $a鷗外", type="z ", status="d", version="20260102000000.0"))
    assert site.find("林太郎") == site.find("鷗外", "any", "--authorities") == []


def test_memory_does_not_grow_with_an_authoritys_books(new_site):
    def peak(count):
        site = new_site()
        site.ingest(
            "".join(
                whole(str(n), "本", "551A ホン", "751B 漱石", "751A ソウセキ", f"751N {SOSEKI}") for n in range(count)
            )
        )
        tracemalloc.start()
        assert site.ingest(KINNOSUKE)["published"] == count + 1
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(5000) < peak(2000) * 1.5
