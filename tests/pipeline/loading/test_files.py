"""Tests which files of a folder or a zip are loaded."""

import shutil

import pytest

from tests.formats.test_marc_as_text import written
from tests.support.records import marc


@pytest.mark.parametrize("is_zipped", [False, True])
def test_only_the_copy_of_another_file_is_passed_over(site, cases, is_zipped):
    week = marc("1", "245 00$a本")
    site.file(week, name="in/jmo202601.dat")
    site.file(written("tagged", week), name="in/jmo202601_confirmation.txt")
    site.file(written("tagged", marc("2", "245 00$a本")), name="in/jmo202602_confirmation.txt")
    path = site.folder / "in"
    shutil.copy(cases / "deliveries/order_confirmation_20260105.mrc", path)
    deliveries = site.ok("ingest", "--json", shutil.make_archive(path, "zip", path) if is_zipped else path).json
    assert [delivery["state"] for delivery in deliveries["deliveries"]] == ["loaded", "passed_over", "loaded", "loaded"]


def test_deleted_ids_are_not_passed_over(site):
    site.file("trc:1\n", name="in/delete_confirmation.txt")
    run = site.ok("ingest", "--json", "--format", "deleted-ids", site.folder / "in")
    assert run.json["deliveries"][0]["state"] == "loaded"
