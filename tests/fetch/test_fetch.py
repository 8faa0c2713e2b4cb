"""Tests fetching from real servers."""

import os
import socket
import threading
import time
from contextlib import contextmanager
from datetime import timedelta

import paramiko
import pytest
import sqlalchemy as sa

from mokuroku.store import schema
from mokuroku.updates.dating import today
from tests.support import suppliers
from tests.support.records import books, patch, whole

SERVERS = [kind for kind in suppliers.KINDS if kind != "folder"]
NOTHING_NEW = {"source": "trc", "looked_up": None} | {
    each: [] for each in ("new", "reissued", "unfinished", "errors", "warnings")
}


def dated(days_ago):
    return f"supplier/{today() - timedelta(days_ago):%Y%m%d}.dat"


def declare(site, supplier, *lines, pattern="{date}.dat", trust=True):
    settings = ["settle_seconds = 0", "look_back_days = 5", *lines]
    unique = {line.partition(" ")[0]: line for line in settings}.values()
    trusted = supplier.trust if trust else 'known_hosts = "none"'
    site.configure("\n".join(["[sources.trc]", f'url = "{supplier.url}"', f'pattern = "{pattern}"', trusted, *unique]))
    site.env |= {"MOKUROKU_SOURCE_TRC_USERNAME": suppliers.USER, "MOKUROKU_SOURCE_TRC_PASSWORD": suppliers.PASSWORD}


@contextmanager
def serving(site, kind, *lines, **options):
    (site.folder / "supplier").mkdir(exist_ok=True)
    with suppliers.KINDS[kind](site.folder / "supplier") as supplier:
        declare(site, supplier, *lines, **options)
        yield supplier


def fetched(site):
    return site.ok("fetch", "--json").json["fetched"][0]


def archived(site):
    return sorted(path for path in (site.home / "archive").glob("[!_]*/**/*") if path.is_file())


@pytest.mark.parametrize("kind", suppliers.KINDS)
def test_new_missed_and_reissued_files(site, kind):
    with serving(site, kind):
        assert fetched(site)["new"] == []  # a day with no file is normal
        first = site.file(whole("1", "初版"), name=dated(3))
        site.file(whole("2", "本"), name=dated(0))
        site.file(b"not ours", name="supplier/readme.txt")
        assert (len(fetched(site)["new"]), site.find("初版")) == (2, ["trc:1"])
        os.utime(first, (1, 1))
        assert fetched(site) == NOTHING_NEW
        site.file(whole("1", "再版", date="20260102"), name=dated(3))
        assert (fetched(site)["reissued"], site.find("再版")) == ([first.name], ["trc:1"])
    assert len(archived(site)) == 3


@pytest.mark.parametrize("kind", SERVERS)
def test_connection_dropped_in_mid_download(site, new_site, kind):
    with serving(site, kind, "retries = 0") as supplier:
        path = site.file(books(1000), name=dated(0))
        supplier.drops = 1
        assert (site.run("fetch").status, archived(site), site.export()) == (1, [], b"")
        supplier.drops = 1
        declare(site, supplier, "retries = 1")
        assert (len(fetched(site)["new"]), supplier.drops) == (1, 0)
    (undisturbed := new_site()).ok("ingest", path)
    assert site.export() == undisturbed.export()
    site.ok("verify")


@pytest.mark.parametrize("kind", SERVERS)
def test_wrong_password_is_reported_and_not_shown(site, kind):
    with serving(site, kind):
        site.env["MOKUROKU_SOURCE_TRC_PASSWORD"] = "wrong-passw0rd"
        run = site.run("fetch")
    assert run.status == 1
    assert "refused the login" in run.err or "401" in run.err
    assert "passw0rd" not in run.err + run.out


@pytest.mark.parametrize(
    ("kind", "message"), [("ftps", "not trusted"), ("https", "not trusted"), ("sftp", "not in known_hosts")]
)
def test_unknown_certificate_or_host_key_is_refused(site, kind, message):
    with serving(site, kind, trust=False):
        site.file(whole("1", "本"), name=dated(0))
        assert message in site.run("fetch").err
    assert archived(site) == []


def test_changed_host_key_is_refused(site):
    with serving(site, "sftp"):
        known_hosts = site.folder / "known_hosts"
        known_hosts.write_text(
            f"{known_hosts.read_text().rpartition(' ')[0]} {paramiko.ECDSAKey.generate().get_base64()}\n"
        )
        assert "is not the one in" in site.run("fetch").err


@pytest.mark.parametrize("scheme", ["ftp", "sftp", "http"])
def test_server_that_never_answers_times_out(site, scheme):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        declare(
            site, suppliers.Supplier(f"{scheme}://127.0.0.1:{silent.getsockname()[1]}/"), "timeout = 0.3", "retries = 0"
        )
        run = site.run("fetch")
    assert (run.status, "trc: 127.0.0.1" in run.err) == (1, True)


def test_file_that_is_still_growing_is_left_for_the_next_run(site):
    with serving(site, "ftp", "settle_seconds = 0.5", pattern="*"):
        site.file(whole("9", "途中"), name="supplier/other.dat.part")
        path, uploading = site.file(whole("1", "本"), name="supplier/新刊.dat"), True

        def upload():
            while uploading:
                path.write_bytes(path.read_bytes() + b"\r\n")
                time.sleep(0.05)

        (thread := threading.Thread(target=upload)).start()
        report, uploading = fetched(site), False
        thread.join()
        assert (report["new"], report["unfinished"], fetched(site)["new"]) == ([], ["新刊.dat"], ["新刊.dat"])


@pytest.mark.parametrize("kind", ["folder", "http"])
def test_done_marker_is_waited_for(site, kind):
    with serving(site, kind, 'done_suffix = ".done"'):
        path = site.file(whole("1", "本"), name=dated(0))
        assert fetched(site)["unfinished"] == [path.name]
        site.file(name=f"{dated(0)}.done")
        assert fetched(site)["new"] == [path.name]


def test_remote_name_cannot_leave_the_archive(site):
    (site.folder / "supplier").mkdir()
    names = {"a/../../../escaped.dat": site.file(whole("1", "甲")), "a\\..\\" + "長" * 300: site.file(whole("2", "乙"))}
    with suppliers.sftp(site.folder / "supplier", names) as supplier:
        declare(site, supplier, pattern="*")
        assert len(fetched(site)["new"]) == 2
    assert [path.parent for path in archived(site)] == [site.home / "archive/trc"] * 2
    assert list(site.folder.rglob("escaped.dat")) == []


def test_password_in_a_url_is_refused_and_not_shown(site):
    site.configure('[sources.trc]\nurl = "ftp://user:passw0rd@127.0.0.1/"')
    err = site.run("fetch").err
    assert ("must not hold a password" in err, "passw0rd" in err) == (True, False)


def test_report_warns_when_no_name_matches_the_pattern(site):
    with serving(site, "folder"):
        site.file(whole("1", "本"), name="supplier/TRC0105.DAT")
        run = site.ok("fetch", "--json")
    warning = "trc: no name matches the pattern '{date}.dat'; it has 1, such as TRC0105.DAT"
    assert (run.json["fetched"][0]["warnings"], run.err.count(warning)) == ([warning], 1)


def age(site, days):
    """Moves everything that the store has dated into the past."""
    columns = (
        schema.arrivals.c.fetched_at,
        schema.sources.c.first_asked,
        schema.findings.c.since,
        schema.deliveries.c.received_at,
    )
    with site.workspace() as workspace, workspace.store.write_transaction() as connection:
        for column in columns:
            connection.execute(column.table.update().values({column: sa.func.datetime(column, f"-{days} days")}))


@pytest.mark.parametrize(
    ("records", "days", "problem"),
    [
        ([whole("1", "本")], 9, None),
        ([whole("1", "本")], 11, "trc has sent nothing since"),
        ([], 11, "trc has sent nothing since"),
        ([whole("1", "本") + patch("1", 3, "340A 注")], 6, None),
        ([whole("1", "本") + patch("1", 3, "340A 注")], 8, "trc:1 has been missing level 2 since"),
        ([books(30) + "***x\r\n" * 20], 0, None),
        ([books(30) + "***x\r\n" * 21], 0, "21 records from trc were quarantined"),
        ([books(1) + "***x\r\n" * 12], 0, "is held: 12 of its 13 records are unreadable"),
        ([b"junk"], 0, "not a known format"),
    ],
    ids=lambda value: "" if isinstance(value, list) else None,
)
def test_check_fails_only_when_a_person_is_needed(site, records, days, problem):
    with serving(site, "folder"):
        for record in records:
            site.file(record, name=dated(0))
        site.run("fetch")
    age(site, days)
    run = site.run("check")
    assert (run.status, (problem or "No source needs attention") in run.out) == (1 if problem else 0, True)


def test_refused_file_is_reported_until_it_is_dismissed(site):
    with serving(site, "folder", "silent_days = 0"):
        path = site.file(b"junk", name=dated(0))
        site.run("fetch")
        age(site, 30)
        assert (site.run("check").status, len(site.status()["refused"])) == (1, 1)
        site.ok("withdraw", path.name)
        assert site.ok("fetch").status == site.run("check").status == 0


def test_held_file_loads_once_its_sources_encoding_is_put_right(site):
    with serving(site, "folder", 'encoding = "utf-8"') as supplier:
        site.file(books(20), name=dated(0))
        assert "held" in site.run("fetch").err
        declare(site, supplier)
        assert site.ok("fetch", "--json").json["applied"] == 20


def test_server_that_says_403_for_a_day_without_a_file(site):
    with serving(site, "http") as supplier:
        supplier.absent = 403
        assert "403 for every file" in site.run("fetch").err
        path = site.file(whole("1", "本"), name=dated(0))
        assert fetched(site)["new"] == [path.name]


def test_file_that_the_archive_has_lost_is_fetched_again(site):
    with serving(site, "folder"):
        site.file(whole("1", "本"), name=dated(0))
        fetched(site)
        copies = [*archived(site), *(site.home / "archive").rglob("*.gz")]
        for path in copies:
            path.unlink()
        assert "fetched again" in fetched(site)["warnings"][0]
        assert [path.exists() for path in copies] == [True, True]
        assert fetched(site) == NOTHING_NEW
