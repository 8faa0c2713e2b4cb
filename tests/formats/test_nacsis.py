"""Tests how NACSIS-CAT's databases, ids and characters become changes. The samples are model-written."""

from collections import Counter

import pytest

from mokuroku.formats.change import MAIN
from mokuroku.formats.nacsis.record import decode
from tests.formats.reading import read


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("iso-2022-jp", {"BC00000019": "見本の本 / 見本太郎著"}),
        ("prebook", {"BC00000027": "予約の本", "BA00000035": "遡及の本", "BC00000043": "普通の本"}),
        ("local-id", {"oc12345678": "電子の本", "ocn123456789": "電子の本 2"}),
    ],
)
def test_case_reads_right(cases, name, expected):
    changes = read((cases / f"records/nacsis-{name}.txt").read_bytes())
    assert [(change.owner, change.kind, decode(change.content).get_groups("TR")) for change in changes] == [
        (f"nacsis:{number}", "nacsis/monograph", [{"TRD": [title]}]) for number, title in expected.items()
    ]


def test_local_id_says_nothing_of_the_database():
    changes = read("<D0000123>\nTR:本\n<lib-0002>\nNOTE:注\nTR:本\nID:77\nHDNG:見本\n")
    assert [change.owner for change in changes] == ["nacsis:D0000123", "nacsis:lib-0002", "nacsis-auth:77"]


def test_character_between_diamonds_is_read_if_it_is_unicode():
    (change,) = read("ID:BA00000011\nTR:◆U20BB7◆田◆U9AD9◆ ◆D12345◆ ◆U000A◆ ◆UD800◆\n")
    assert decode(change.content).get_groups("TR") == [{"TRD": ["𠮷田髙 ◆D12345◆ ◆U000A◆ ◆UD800◆"]}]


def test_uniform_title_is_a_group():
    (change,) = read("ID:BA00000011\nTR:本\nUTL:*源氏物語||ゲンジ モノガタリ||genji <EA00000012> 英語\n")
    parts = ["*", "源氏物語", "ゲンジ モノガタリ", "genji", "EA00000012", "英語"]
    keys = ["UTFLG", "UTHDNG", "UTHDNGR", "UTHDNGVR", "UTID", "UTINFO"]
    assert decode(change.content).get_groups("UTL") == [{key: [part] for key, part in zip(keys, parts, strict=True)}]


@pytest.mark.parametrize("opening", ["<EA00000012>", "TITLE <EA00000012>", "_DBNAME_=TITLE\nID=EA00000012"])
def test_title_authority_is_an_authority(opening):
    (change,) = read(f"{opening}\nHDNG:源氏物語||ゲンジ モノガタリ\nSF:源語\n")
    assert (change.owner, change.kind) == ("nacsis-auth:EA00000012", "nacsis/authority")
    assert decode(change.content).get_groups("SF") == [{"SFD": ["源語"]}]


def test_dump_has_books_and_holdings(cases):
    changes = read((cases / "holdings/nacsis-dump.txt").read_bytes())
    assert Counter(change.kind for change in changes) == {"nacsis/monograph": 10, "nacsis/holdings": 11}
    assert (changes[1].owner, changes[1].part) == ("nacsis-copy:CD9900000001", MAIN)
    assert decode(changes[1].content).values("BID") == ["BD99100001"]


@pytest.mark.parametrize(
    ("display", "exchange"),
    [
        (
            "BID:BD99100001 LOC:図\nVOL:上 CLN:913||Y RGTN:001\nLDF:寄贈 DATE:春\nVOL:   CLN: RGTN:002 CPYR:1988\nVOL:",
            "_DBNAME_=BHOLD\nBID=BD99100001\nLOC=図\n<HOLD>\nVOL=上\nCLN=913||Y\nRGTN=001\nLDF=寄贈 DATE:春\n</HOLD>\n"
            "<HOLD>\nRGTN=002\nCPYR=1988\n</HOLD>",
        ),
        (
            "BID:AN00000011\nHLYR:1990-1995 HLV:1-5,6(1) CONT:+\nCLN:P||1",
            "_DBNAME_=SHOLD\nBID=AN00000011\nHLYR=1990-1995\nHLV=1-5,6(1)\nCONT=+\nCLN=P||1",
        ),
    ],
    ids=["book", "serial"],
)
def test_holdings_are_the_same_in_both_forms(display, exchange):
    (change,) = read(f"<CD9900000001>\n{display}\n")
    assert change.kind == "nacsis/holdings"
    assert [change] == read(f"ID=CD9900000001\n{exchange}\n")


def test_holdings_without_their_book_are_quarantined():
    (damage,) = read("_DBNAME_=BHOLD\nID=CD9900000001\nLOC=図\n")
    assert (damage.owner, damage.cause) == (
        "nacsis-copy:CD9900000001",
        "the holdings record has no BID to name its book",
    )
