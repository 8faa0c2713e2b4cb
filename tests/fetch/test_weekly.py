"""Tests fetching NDL's weekly files, which have running numbers."""

import io
import zipfile
from datetime import date

import pytest

from mokuroku import settings
from mokuroku.errors import MokurokuError
from mokuroku.fetch import downloads
from tests.fetch.test_fetch import fetched
from tests.support import suppliers
from tests.support.records import marc


def week(title):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("week.mrc", marc("000000001", f"245 00$a{title}"))
        archive.writestr("week_confirmation.txt", "確認用")
    return packed.getvalue()


@pytest.fixture
def ndl(site, monkeypatch):
    def answer(request):
        web.asked.append(name := request.path[1:])
        return (200, {"ETag": hash(web.files[name])}, web.files[name]) if name in web.files else (404, {}, b"")

    monkeypatch.setattr(downloads, "today", lambda: date(2026, 12, 20))
    with suppliers.web_script(answer) as web:
        web.asked, web.files = [], {f"jmo{each}.zip": week(f"第{each}号") for each in (202551, 202602, 202604)}
        quick = "pause_seconds = 0, settle_seconds = 0"
        site.configure(f'sources.ndl = {{ preset = "ndl-weekly", url = "{web.url}", {quick} }}')
        yield web


def test_each_number_not_yet_held_is_asked_for_and_a_hole_is_named(site, ndl):
    assert fetched(site)["new"] == list(ndl.files)
    assert site.indexed() == {"jpmarc:000000001": "第202604号"}
    assert site.status()["missing_files"] == {"ndl": ["jmo202601.zip", "jmo202603.zip"]}
    ndl.asked.clear()
    ndl.files["jmo202603.zip"] = week("遅れた号")
    assert fetched(site)["new"] == ["jmo202603.zip"]
    assert {"jmo202501.zip", "jmo202653.zip", "jmo202551.zip", "jmo202602.zip"} & set(ndl.asked) == {
        "jmo202501.zip",
        "jmo202653.zip",
    }
    assert site.indexed() == {"jpmarc:000000001": "第202604号"}
    assert "ndl: jmo202601.zip" in site.ok("status").out
    site.ok("ingest", site.file(week("手で入れた号"), name="jmo202601.zip"))
    assert (site.status()["missing_files"], fetched(site)["new"], site.run("check").status) == ({}, [], 0)
    ndl.files.clear()
    assert (site.run("fetch").status, "folder may have moved" in site.run("check").out) == (1, True)


def test_damaged_file_is_asked_for_again(site, ndl):
    sound, ndl.files["jmo202602.zip"] = ndl.files["jmo202602.zip"], ndl.files["jmo202602.zip"][:90]
    assert site.run("fetch").status == 1
    ndl.files["jmo202602.zip"] = sound
    assert (fetched(site)["reissued"], site.run("check").status) == (["jmo202602.zip"], 0)


def test_range_of_days_takes_whole_years_and_says_so(site, ndl):
    report = site.ok("fetch", "--json", "--from", "2025-11-13", "--to", "2025-11-13").json["fetched"][0]
    assert (report["new"], "all of 2025" in report["warnings"][0]) == (["jmo202551.zip"], True)
    assert "no longer be kept" in site.run("fetch", "--from", "2020-01-01", "--to", "2020-12-31").err


@pytest.mark.parametrize("preset", settings.PRESETS)
def test_preset_is_one_line_even_at_the_end_of_the_file(site, preset):
    line = f'sources.ndl = {{ preset = "{preset}", retries = 1 }}'
    sources = settings.load(site.configure(f'[sources.drop]\nurl = "drop"\n{line}')).sources
    assert (list(sources), sources["ndl"].retries, ".ndl.go.jp/" in sources["ndl"].url) == (["drop", "ndl"], 1, True)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ('preset = "ndl"', "is not one of ndl-weekly"),
        ('preset = "ndl-isbn", url = "drop"', "begins with https://"),
        ('preset = "ndl-isbn", query = "title=a"', "must have {isbn}"),
        ('preset = "ndl-isbn", contact = "図書室"', "contact"),
        ('preset = "ndl-national", time_zone = "Tokyo"', "not a time zone"),
    ],
)
def test_wrong_setting_is_named(site, source, message):
    with pytest.raises(MokurokuError, match=message):
        settings.load(site.configure(f"sources.ndl = {{ {source} }}"))
