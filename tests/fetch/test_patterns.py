"""Tests that a source's pattern generates, matches and parses the same names."""

from datetime import date

import pytest

from mokuroku.updates.patterns import DateRange, FilePattern, RunningNumber

MONDAY = date(2025, 12, 29)


def test_week_patterns_follow_iso_weeks():
    days = DateRange(date(2025, 12, 27), date(2026, 1, 5))
    assert FilePattern("w{year}{week}.zip").names_in(days) == ["w202552.zip", "w202601.zip", "w202602.zip"]


@pytest.mark.parametrize(
    "text", ["{date}.dat", "{date:%F}.dat", "{year}_{date:%m%d}.dat", "w{year}{week}.zip", "{date:%d%b%Y}.dat"]
)
def test_name_for_a_day_is_matched_and_gives_that_day_back(text):
    pattern = FilePattern(text)
    name = pattern.name_for_day(MONDAY)
    assert pattern.matcher()(name)
    assert pattern.matcher(DateRange(MONDAY, MONDAY))(name)
    assert not pattern.matcher(DateRange(date(2026, 2, 1), date(2026, 2, 9)))(name)
    assert pattern.parse(name) == MONDAY


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("MB{date:%y-%m%d}*", "MB26-0105a.dat", date(2026, 1, 5)),
        ("jm[oa]{year}{number}.zip", "jma202643.zip", RunningNumber(2026, 43)),
        ("*{number}.dat", "trc123.dat", RunningNumber(0, 123)),
        ("{date}.dat", "20261399.dat", None),
        ("{date:%m%d}.dat", "0105.dat", None),
    ],
)
def test_matching_name_gives_its_date_or_number_if_it_has_a_whole_one(text, name, expected):
    assert FilePattern(text).matcher()(name)
    assert FilePattern(text).parse(name) == expected


def test_unknown_placeholder_fails_that_source_only(site):
    site.file(b"", name="drop/a.dat")
    site.configure(
        'sources.a = { url = "drop", pattern = "{day}.dat" }\nsources.b = { url = "drop", settle_seconds = 0 }'
    )
    run = site.run("fetch", "--no-load", "--json")
    first, second = run.json["fetched"]
    assert (run.status, second["new"]) == (1, ["a.dat"])
    assert "a: the pattern '{day}.dat' may use only {date}" in first["errors"][0]
