"""Tests how dates of publication and of accession are parsed."""

import pytest

from mokuroku.dates import parse_day
from mokuroku.documents.publication_dates import publication_date


@pytest.mark.parametrize(
    ("text", "coded", "year"),
    [
        ("[19--]-2021", "", None),
        ("〔１９－－〕－２０２１", "19uu", None),
        ("[1900年代]-2022", "", None),
        ("[出版年不明]-2005", "", None),
        ("-2021", "", None),
        ("[昭和--]-平成5", "", None),
        ("H31.4", "", 2019),
        ("二〇〇一年", "", 2001),
        ("[明治年間]-大正3", "", None),
        ("昭和2-平成5", "", 1927),
        ("1984 (2005年 第30刷)", "", 1984),
        ("1984.3(2005.4第30刷)", "", 1984),
        ("昭和59 (2005年 第30刷)", "", 1984),
        ("康徳8 [1941印刷]", "", 1941),
        ("1420/1999", "", 1999),
        ("1998/1999", "", 1998),
        ("[1970年代]", "", 1970),
        ("1380 [2001]", "", 2001),
        ("1697 [i.e. 1967]", "", 1967),
        ("1983 [that is, 1984]", "", 1984),
        ("1422 H. = 2001 or 2002", "", 2001),
        ("康徳8 [1941]", "", 1941),
        ("1970-[1986]", "", 1970),
        ("1990 [1992 printing]", "", 1990),
        ("1990.5(1992刷)", "", 1990),
        ("2001, c1999", "", 2001),
        ("昭11", "", 1936),
        ("昭和二十六年", "", 1951),
        ("民國85", "", 1996),
        ("1380", "2001", 2001),
        ("saṃ. 2033 vi.", "1976", 1976),
        ("2019.12", "2020", 2019),
        ("2019", "9999", 2019),
    ],
)
def test_year(text, coded, year):
    assert publication_date(text, coded).year == year


@pytest.mark.parametrize(
    "text",
    ["2026/4/1", "２０２６．０４．０１", "20260401", "R8.4.1", "r08/04/01", "R080401", "令和8年4月1日", "令8.4.1",
     "46113",
     "2026-04-01 0:00", "2026年4月1日(水)"],
)  # fmt: skip
def test_day(text):
    assert parse_day(text) == "2026-04-01"


def test_day_has_only_what_was_written_and_is_never_guessed():
    assert [parse_day(text) for text in ("平成元年", "H31.4", "202604", "2026年度")] == [
        "1989",
        "2019-04",
        "2026-04",
        "2026",
    ]
    assert [parse_day(text) for text in ("4/1/26", "4月1日", "2026/2/30", "寄贈", "8.4.1")] == [""] * 5
