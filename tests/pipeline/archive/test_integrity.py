"""Tests that a damaged file in the archive is noticed, and that its original repairs it."""

import gzip
from unittest import mock

import pytest

from tests.support.records import books, whole


@pytest.fixture(params=[("embedded", "sqlite"), ("elasticsearch", "postgresql")], ids="-".join)
def library(request, new_site):
    return new_site(*request.param)


def archived(site):
    (path,) = site.home.glob("archive/_loaded/*/*.gz")
    return path


def forget_sizes(site):
    with site.workspace() as workspace, workspace.store.write_transaction() as connection:
        connection.exec_driver_sql("UPDATE deliveries SET archived_size = NULL")


@pytest.mark.parametrize("has_sizes", [True, False])
def test_empty_or_cut_copy_fails_the_check_until_the_original_is_ingested(library, has_sizes):
    library.ok("ingest", original := library.file(books(5), name="20260105.dat"))
    intact = archived(library).read_bytes()
    for length in 0, len(intact) // 2:
        archived(library).write_bytes(intact[:length])
        if not has_sizes:
            forget_sizes(library)
        run = library.run("check")
        assert (run.status, "copy of delivery 1 (20260105.dat) is damaged" in run.out) == (1, True)
        assert library.status()["not_archived"] == ["20260105.dat"]
        library.ok("ingest", original)
        assert (archived(library).read_bytes(), library.status()["not_archived"]) == (intact, [])
        library.ok("check")


def test_verify_finds_damage_that_keeps_the_size_and_the_check_remembers_it(library):
    library.ok("ingest", original := library.file(books(5)))
    content = bytearray(archived(library).read_bytes())
    content[len(content) // 2] ^= 0xFF
    archived(library).write_bytes(content)
    run = library.run("verify", "--repair", "--json")
    assert (run.status, len(run.json["damaged_files"]), library.run("check").status) == (1, 1, 1)
    library.ok("ingest", original)
    assert (library.run("verify").status, library.run("check").status) == (0, 0)


def test_copy_that_was_compressed_anew_is_intact_and_is_read_only_once(site):
    site.ingest(books(5))
    archived(site).write_bytes(gzip.compress(gzip.decompress(archived(site).read_bytes()), 0))
    site.ok("check")
    with mock.patch("mokuroku.pipeline.archive.archived_files.is_intact", return_value=False):
        site.ok("check")


def test_damaged_copy_whose_original_is_lost_can_be_given_up(site):
    site.ingest(whole("1", "本"))
    archived(site).write_bytes(b"")
    assert f"delete {archived(site)}" in site.run("verify").err
    archived(site).unlink()
    site.configure("most_unarchived = 1")
    assert (site.run("verify").status, site.run("check").status) == (0, 0)


def test_old_list_that_repairs_its_copy_does_not_undo_later_edits(site):
    first, second = (f"登録番号,書名,配架場所\n1,川の本,{place}\n" for place in ("開架", "書庫"))
    site.ok("ingest", site.file(first, name="蔵書.csv"))
    archived(site).write_bytes(b"")
    site.ok("ingest", site.file(second, name="蔵書.csv"))
    edited = site.export()
    assert "only repaired the archive" in site.ok("ingest", site.file(first, name="蔵書.csv")).err
    assert (site.export(), site.run("check").status) == (edited, 0)
