"""Tests the specification's two worked examples, each as U-type and as T-type, with scanning errors corrected."""

import pytest

from mokuroku.formats.trc import u_type


def record(header, text):
    """Items are divided by `|`. After the name come the SEQ, if not 1, and `!` with the control, if any."""
    lines = [header]
    for item in text.replace("\n", "|").split("|"):
        name, _, data = item.strip().partition(" ")
        name, _, control = name.partition("!")
        lines += [f"{name[:4]}{int(name[4:] or 1):04d}{control or ' '}{data}"] if name else []
    return "\r\n".join([*lines, ""])


FIRST = """010A 4-00-026827-9|080A 03012700|080G 31100459|080S 1315|251A いくつもの日本|551A!1 イクツモ／ノ／ニホン
    551N 201135|251D 7|690D 7|251Z 110000010010000|751A!1 アカサカ，ノリオ|751B 赤坂／憲雄|751N 110000010010000
    270A 東京|270B 岩波書店|770N 0365|270D 2003.3|275B 20cm|291A 神々のいる風景|591A カミガミ／ノ／イル／フウケイ
    677A 210.08|677C 210.08|658B!1 日本－歴史|658A ニホン－レキシ|690A イ|360B ¥3000|251F 赤坂／憲雄∥編集委員|"""
FIRST_U = record(
    "***",
    FIRST
    + """365A L|365B G1|365E EN|365D 全7巻5配|365G3 201135|770A イワナミショテン|275A 276,9p|377D 20
    658B2 宗教－日本|658A2 シュウキョウ－ニホン|551T *|360C ¥3000|377B 内容紹介。""",
)
FIRST_T = record(
    "***MB03012700       FI",
    FIRST
    + """003A A|121C L|121E C|121F 全7巻5配|121N 201135|770A イワナミ／ショテン|275A 13,276,9p|669A 20|690T 551A01
    659B 宗教－日本|659A シュウキョウ－ニホン|377J 内容紹介。""",
)
SECOND = """010A 4-87593-423-8|080A 03015363|080G 31108866|080S 1317|251A Webデザイン|551A!1 ウェブ／デザイン
    251D 素材制作編|251F はせべ／れいこ∥著|251Z 110003634700000|751A!1 ハセベ，レイコ|751B はせべ／れいこ
    751N 110003634700000|270A 東京|270B 工学社|770A コウガクシャ|770N 2467|270D 2003.3|275A 223p|275B 24cm
    591A フォトショップ／エレメンツ／オ／ツカッタ／ソザイズクリ|677A 547.48|677C 547.4833|658B!1 ホームページ
    658A ホーム／ページ|658B2!2 画像処理|658A2 ガゾウ／ショリ|690A ハウ|360B ¥1900|"""
SECOND_U = record(
    "***2 any header at all",
    SECOND
    + """365A L|365B M1|365D 1配|365E ESX|365G2 ストック|551D ソザイセ|851B!1 東京都出身。|280A I/O books
    580A アイオー／ブックス|580R I/O books|291A Photoshop Elementsを使った素材づくり〔複合媒体資料〕
    291I 付属資料：CD-ROM(1枚 12cm)|377D 00|751T *|360C ¥1900|377B 内容紹介。""",
)
SECOND_T = record(
    "***MB03015363       FI",
    SECOND
    + """121C L|121E C|121F 1配|121H 10|121I H0|121M SB|551D ソザイ／セイサクヘン|251W 複合媒体資料
    751J 東京都出身。|275E CD-ROM(1枚 12cm)|281A I/O books|581A アイオー／ブックス|581R I/O books
    291A Photoshop Elementsを使った素材づくり|669A 00|690T 751A01|377J 内容紹介。""",
)


@pytest.mark.parametrize(
    ("number", "u", "t", "recatalogued"),
    [("03012700", FIRST_U, FIRST_T, {"275A", "770A"}), ("03015363", SECOND_U, SECOND_T, {"551D"})],
    ids=["例1", "例2"],
)
def test_worked_examples_agree_item_for_item(new_site, number, u, t, recatalogued):
    """The items in `recatalogued` differ because T-type's cataloguing rules do, not its layout."""

    def items(text, *options):
        (site := new_site()).ok("ingest", site.file(text.encode()), *options)
        return {line[:8]: line[9:] for line in site.raw(f"trc:{number}").splitlines()[1:]}

    converted, delivered = items(u, "--format", "trc-u"), items(t)
    assert converted.keys() == delivered.keys()
    assert {name[:4] for name in converted if converted[name] != delivered[name]} == recatalogued


@pytest.mark.parametrize(
    ("u", "t"),
    [
        ("010A2 4-8350-5024-X(set)", "010F 4-8350-5024-X"),
        ("271B 星雲社(発売)|771N 4032", "270B2 星雲社(発売)|770N2 4032"),
        ("280A 甲|280B 40|281A 乙|281B 4|781B 編者", "281A 甲|281D 40|282A 乙|282D 4|782B 編者"),
        (
            "350A 注|291I 各巻の注|350B 新装版|354A Hamlet|360A 和装|291H 改訂版",
            "350A 注|350A2 各巻の注|265B 新装版|342A Hamlet|347A 和装|265A 改訂版",
        ),
        ("365A ACL|365B BD11W|365E CLXZ", "121C AB1L|121L 01H|121G BW|121E C|121H 10|121K LO"),
        ("365G C2|365F ニ(1307)", "121L 03|392A 日本経済新聞|392G 1307"),
        (
            "561A フクダイ|661A カクカン|662A マキ|550A カイジョウ",
            "451A フクダイ|491A カクカン|471A マキ|549A カイジョウ",
        ),
        ("751B 鈴木／健二(1929～ 美学)", "751B 鈴木／健二|751G 1929～|751H 美学"),
        ("751R Keane, John|751B キーン，ジョン(政治学)", "751R Keane, John|751H 政治学"),
        ("360B ¥1000|360C ¥1030|777B 内容の著者", "360B ¥1000|360C ¥1030|777B 内容の著者"),
    ],
)
def test_each_kind_of_conversion(u, t):
    def items(text):
        return {line[:8]: line for line in record("", text).split("\r\n") if line}

    assert u_type.convert(items(u)) == items(t)


def test_t_type_record_replaces_the_u_type_one_and_a_record_without_080a_is_quarantined(site):
    site.ingest(FIRST_T.encode())
    run = site.run("ingest", "--format", "trc-u", "--json", site.file((FIRST_U + record("***", "251A 本")).encode()))
    assert (run.json["superseded"], run.json["quarantined"]) == (1, 1)
    assert "needs its TRC MARC number in 080A" in run.err
