"""Tests NACSIS-CAT's mapping, with each kind of example in the coding manual's sections on TR and PUB."""

import pytest

from mokuroku.documents.nacsis.headings import parse_title_statement
from mokuroku.documents.publication_dates import parse_date

BOOK = "nacsis:BA00000011"


def mapped(site, *lines):
    site.ingest("\n".join(["<BA00000011> CRTDT:20260101", *lines, ""]))
    return site.show(BOOK)


@pytest.mark.parametrize(
    ("text", "titles", "statements"),
    [
        ("Œuvres de Dante Alighieri", "proper=Œuvres de Dante Alighieri", []),
        ("但馬ふるや : 歴史と風俗 / 千葉保著", "proper=但馬ふるや|subtitle=歴史と風俗", ["千葉保著"]),
        (
            "評価 / ランカスター [著] ; 中村倫子, 三輪眞木子共訳",
            "proper=評価",
            ["ランカスター [著]", "中村倫子, 三輪眞木子共訳"],
        ),
        (
            "Poupées = Dolls : a guide = 日本人形",
            "proper=Poupées|parallel=Dolls|subtitle=a guide|parallel=日本人形",
            [],
        ),
        ("にごりえ ; たけくらべ / 樋口一葉著", "proper=にごりえ|work=たけくらべ", ["樋口一葉著"]),
        (
            "土佐日記 / 紀貫之著 ; 池田訳 . 蜻蛉日記 / 道綱母著",
            "proper=土佐日記|work=蜻蛉日記",
            ["紀貫之著", "池田訳", "道綱母著"],
        ),
        (
            "Celtica : a register / Llyfrgell = / The Library",
            "proper=Celtica|subtitle=a register",
            ["Llyfrgell", "The Library"],
        ),
        ("年報 / 県編 = Annual report / Prefecture", "proper=年報|parallel=Annual report", ["県編", "Prefecture"]),
        ("[Banquet des travailleurs] compte-rendu", "proper=[Banquet des travailleurs] compte-rendu", []),
        (
            "I/O入門:第1.5版 / T.A. Rennard [and three others]",
            "proper=I/O入門:第1.5版",
            ["T.A. Rennard [and three others]"],
        ),
    ],
)
def test_grammar_of_tr(text, titles, statements):
    parsed = parse_title_statement(text)
    assert ("|".join(map("=".join, parsed.titles)), parsed.statements) == (titles, statements)


@pytest.mark.parametrize(
    ("lines", "publishers", "year", "month"),
    [
        (["盛岡 : 医学会 , 1994.3"], [("publisher", "盛岡", "医学会")], 1994, 3),
        (["京都 ; 東京 : 三一書房 , 1949.5"], [("publisher", "京都 ; 東京", "三一書房")], 1949, 5),
        (
            ["名古屋 : 県立大学 : 短期大学 , 1990.2"],
            [("publisher", "名古屋", "県立大学"), ("publisher", "名古屋", "短期大学")],
            1990,
            2,
        ),
        (
            ["Amsterdam : Elsevier", "Tokyo : Kodansha , 1980"],
            [("publisher", "Amsterdam", "Elsevier"), ("publisher", "Tokyo", "Kodansha")],
            1980,
            None,
        ),
        (
            ["東京 : 図書館 , 1993.3 # 空値", "東京 : センター21 # d"],
            [("publisher", "東京", "図書館"), ("distributor", "東京", "センター21")],
            1993,
            3,
        ),
        ([": , c2017 # c", "London : Penguin , 2018"], [("publisher", "London", "Penguin")], 2018, None),
        (["[大阪] : 電通 # m"], [("manufacturer", "[大阪]", "電通")], None, None),
        (["京城 : 小倉進平 [写] , 1935.10 # p"], [("producer", "京城", "小倉進平 [写]")], 1935, 10),
        (["[出版地不明]:[出版者不明],[19--]"], [("publisher", "[出版地不明]", "[出版者不明]")], None, None),
        (["東都 : 上総屋利兵衛 [ほか], 寛政 10 [1798]"], [("publisher", "東都", "上総屋利兵衛 [ほか]")], 1798, None),
        (["東京 : 野村総合研究所, 1970-1986"], [("publisher", "東京", "野村総合研究所")], 1970, None),
        (["New York : Farrar, Straus , 1971.6-"], [("publisher", "New York", "Farrar, Straus")], 1971, 6),
    ],
)
def test_grammar_of_pub(site, lines, publishers, year, month):
    record = mapped(site, "TR:本", *(f"PUB:{line}" for line in lines))
    assert [
        (publisher["kind"], publisher["place"], publisher["text"]) for publisher in record["publishers"]
    ] == publishers
    assert (record["year"], record["month"]) == (year, month)


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("[1975?]", (1975, None)), ("[1970 頃]", (1970, None)), ("[1970 年代]", (1970, None)),
        ("1990.1-1990.5", (1990, 1)), ("[2000 から 2009 の間]", (2000, None)), ("[出版日付不明]", (None, None)),
        ("[199-]", (None, None)), ("[date of publication not identified]", (None, None)), ("昭和59年3月", (1984, 3)),
        ("平成元.4", (1989, 4)), ("1993. 10", (1993, 10)), ("そのうち", None),
    ],
)  # fmt: skip
def test_dates(text, date):
    assert parse_date(text) == date


DISPLAY = """
    GMD: SMD: YEAR:1981 1982 CNTRY:ja TXTL:jpneng
    VOL:セット ISBN:4469030805 PRICE:
    VOL:上巻 ISBN:4469030813 PRICE:14000円 XISBN:4469030810
    VOL:下巻 ISBN: PRICE:
    TR:善悪の彼岸 ; 道徳の系譜 / ニーチェ著 ; 信太正三訳||ゼンアク ノ ヒガン ; ドウトク ノ ケイフ
    ED:改訂版
    PUB:東京 : 筑摩書房 , 1981
    PHYS:571p : 挿図 ; 20cm
    VT:OR:Jenseits von Gut und Böse
    CW:序文 / 著者著||ジョブン
    NOTE:監修: 宮脇隆
    PTBL:ちくま学芸文庫||チクマ ガクゲイ ブンコ <BN07742003> . ニーチェ全集||ニーチェ ゼンシュウ ; 11//ab
    AL:信太, 正三(1914-1972)||シダ, ショウゾウ <DA00000011>
    CLS:NDC9:134.94
    SH:BSH:倫理学||リンリガク//K
"""
EXCHANGE = """--NACSIS-CATP-- _DBNAME_=BOOK ID=BA00000011 CRTDT=20260101 GMD= CNTRY=ja TXTL=jpneng
    <YEAR> YEAR1=1981 YEAR2=1982 </YEAR> <VOLG> VOL=セット ISBN=4469030805 PRICE= </VOLG>
    <VOLG> VOL=上巻 ISBN=4469030813 PRICE=14000円 XISBN=4469030810 </VOLG> <VOLG> VOL=下巻 </VOLG>
    <TR> TRD=善悪の彼岸~;~道徳の系譜~/~ニーチェ著~;~信太正三訳 TRR=ゼンアク~ノ~ヒガン~;~ドウトク~ノ~ケイフ
    </TR> ED=改訂版
    <PUB> PUBP=東京 PUBL=筑摩書房 PUBDT=1981 PUBF= </PUB> <PHYS> PHYSP=571p PHYSI=挿図 PHYSS=20cm </PHYS>
    <VT> VTK=OR VTD=Jenseits~von~Gut~und~Böse </VT> <CW> CWT=序文 CWA=著者著 CWR=ジョブン </CW> NOTE=監修:~宮脇隆
    <PTBL> PTBID=BN07742003 PTBK=ab PTBTR=ちくま学芸文庫||チクマ~ガクゲイ~ブンコ
    PTBNO=.~ニーチェ全集||ニーチェ~ゼンシュウ~;~11 </PTBL>
    <AL> AHDNG=信太,~正三(1914-1972) AHDNGR=シダ,~ショウゾウ AID=DA00000011 </AL> <CLS> CLSK=NDC9 CLSD=134.94 </CLS>
    <SH> SHT=BSH SHD=倫理学 SHR=リンリガク SHK=K </SH> --NACSIS-CATP--"""


def test_every_group_of_a_book(site):
    record = mapped(site, DISPLAY)
    assert [title["reading"] for title in record["titles"][:2]] == ["ゼンアク ノ ヒガン", "ドウトク ノ ケイフ"]
    assert (record["isbn"], record["volume"], record["languages"]) == (["9784469030815"], "上巻 ; 下巻", ["jpn", "eng"])
    assert [(creator["text"], creator["dates"], creator["role"]) for creator in record["creators"]] == [
        ("信太, 正三", "1914-1972", "訳")
    ]
    assert (record["series"][0]["number"], record["extent"], record["edition"]) == (
        "11",
        "571p : 挿図 ; 20cm",
        "改訂版",
    )
    searches = {
        "4469030805": "isbn",
        "bose": "title",
        "じょぶん": "title",
        "にーちぇぜんしゅう": "series",
        "134": "ndc",
        "りんり": "subject",
    }
    assert [query for query, field in searches.items() if site.find(query, field) != [BOOK]] == []


def test_exchange_and_display_forms_are_one_record(site):
    mapped(site, DISPLAY)
    assert site.ingest("".join(f"{line.replace('~', ' ')}\n" for line in EXCHANGE.split()))["superseded"] == 1
    assert site.status()["clashes"] == []


@pytest.mark.parametrize(
    "text",
    [
        "ID:BA00000011\nTR:甲\n\nPUB:東京 : 甲社\nID:BA00000022\nTR:乙\n",
        "CRTDT:20260101\nID:BA00000011\nTR:甲\nPUB:東京 : 甲社\n\nCRTDT:20260102\nID:BA00000022\nTR:乙\n",
    ],
)
def test_records_without_dividers_keep_their_own_lines(site, text):
    site.ingest(text)
    assert (site.find("甲社"), site.show("nacsis:BA00000022")["title"]) == ([BOOK], "乙")


def test_no_break_spaces_divide_like_spaces(site):
    assert mapped(site, "TR:本\xa0/\xa0著者著")["title"] == "本"


def test_serial_and_name_authority(site):
    site.ingest(
        "ID:AN00000011\nISSN:02877902 FREQ:m\nTR:図書館雑誌\nVLYR:1号 (1907)-\nBHNT:CF:会報 <AN00000022>\n\n"
        "ID:DA00000011\nHDNG: 藤本, 弘 // フジモト, ヒロシ\nTYPE:p\nSF:Fujimoto, Hiroshi\n"
        "SAF: 藤子, 不二雄 // フジコ, フジオ <>\n"
    )
    serial, name = site.show("nacsis:AN00000011"), site.show("nacsis-auth:DA00000011")
    assert (serial["material"], serial["related"][0]["kind"], serial["notes"][0]["kind"]) == (
        "serial",
        "earlier_title",
        "numbering",
    )
    assert (name["kind"], name["forms"][0]["reading"], name["forms"][1]["kind"]) == (
        "person",
        "フジモト, ヒロシ",
        "see_from",
    )
    assert site.search("藤本弘")["see_also"] == [{"text": "藤子, 不二雄", "kind": "see_also", "id": ""}]
