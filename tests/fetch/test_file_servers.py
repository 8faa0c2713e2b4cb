"""Tests the sources that have a listing: FTP, SFTP and folders."""

import os

import pytest

from tests.fetch.test_fetch import dated, declare, fetched, serving
from tests.support.records import whole


@pytest.mark.parametrize("kind", ["ftp", "ftps", "sftp"])
def test_one_login_serves_every_file(site, kind):
    with serving(site, kind) as supplier:
        for day in range(5):
            site.file(whole(str(day + 1), "本"), name=dated(day))
        assert (len(fetched(site)["new"]), supplier.logins) == (5, 1)


@pytest.mark.parametrize(
    ("kind", "scheme", "message"), [("ftp", "ftps", "does not offer TLS"), ("ftps", "ftp", "requires TLS")]
)
def test_tls_mismatch_is_not_called_a_refused_login(site, kind, scheme, message):
    with serving(site, kind) as supplier:
        supplier.url = scheme + supplier.url.removeprefix(kind)
        declare(site, supplier)
        assert message in site.run("fetch").err


@pytest.mark.parametrize("kind", ["folder", "ftp", "ftp without MLSD", "sftp"])
def test_names_that_all_miss_the_pattern_are_shown(site, kind):
    with serving(site, kind):
        site.file(whole("1", "本"), name="supplier/TRC0105.DAT")
        assert "no name matches the pattern '{date}.dat'; it has 1, such as TRC0105.DAT" in site.ok("fetch").err
        site.file(whole("1", "本"), name=dated(0))
        assert "no name matches" not in site.ok("fetch").err


def test_sftp_names_may_be_shift_jis(site):
    with serving(site, "sftp", pattern="*.dat"):
        for name in "説明.txt", "新刊.dat":
            site.file(whole("1", "本"), name=f"supplier/{os.fsdecode(name.encode('cp932'))}")
        assert (fetched(site)["new"], site.find("本")) == (["新刊.dat"], ["trc:1"])


def test_sftp_link_is_followed_only_to_a_file(site):
    with serving(site, "sftp", pattern="*"):
        for name, target in ("file", site.file(whole("1", "本"))), ("folder", site.folder), ("broken", "nowhere"):
            (site.folder / "supplier" / name).symlink_to(target)
        assert (fetched(site)["new"], site.find("本")) == (["file"], ["trc:1"])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("@cert-authority *.example.org {key}\n# 鍵\nbroken ssh-ed25519 A\nshort ssh-rsa AAAA\n{host}  {key}", ""),
        ("@cert-authority {host} {key}", "@cert-authority lines are not used"),
        ("{host} {key}\n@revoked * {key}", "is revoked"),
    ],
    ids=["unrelated", "authority only", "revoked"],
)
def test_known_hosts_with_markers_and_damage(site, lines, message):
    with serving(site, "sftp"):
        known_hosts = site.folder / "known_hosts"
        host, _, key = known_hosts.read_text().strip().partition(" ")
        known_hosts.write_text(lines.format(host=host, key=key), "cp932")
        run = site.run("fetch")
    assert (run.status, message in run.err) == (1 if message else 0, True)
