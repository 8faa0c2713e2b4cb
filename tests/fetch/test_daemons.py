"""Tests fetching from the servers that suppliers run: vsftpd and OpenSSH."""

import os
import shutil
import subprocess
from contextlib import ExitStack
from functools import cache, partial
from urllib.parse import urlsplit

import pytest

from tests.fetch.test_fetch import fetched
from tests.support import daemons
from tests.support.records import as_bytes, whole
from tests.support.suppliers import PASSWORD

KINDS = {"ftp": daemons.vsftpd, "ftps": partial(daemons.vsftpd, tls=True), "sftp": daemons.openssh}


@pytest.fixture(scope="module")
def started():
    with ExitStack() as stack:
        yield cache(lambda kind: stack.enter_context(KINDS[kind]()))


@pytest.fixture
def daemon(started, site, kind):
    """With no files, and declared as the site's source."""
    daemon = started(kind)
    shutil.rmtree(daemon.folder / "files")
    (daemon.folder / "files").mkdir()
    (daemon.folder / "files").chmod(0o755)
    declare(site, daemon)
    return daemon


def declare(site, daemon):
    site.configure(
        f'[sources.a]\nurl = "{daemon.url}"\npattern = "*.dat"\nsettle_seconds = 0\nretries = 0\n{daemon.trust}'
    )
    site.env["MOKUROKU_SOURCE_A_PASSWORD"] = PASSWORD


def offer(daemon, name, number="1", encoding="utf-8", mode=0o644):
    (path := daemon.folder / "files" / os.fsdecode(name.encode(encoding))).write_bytes(as_bytes(whole(number, "本")))
    path.chmod(mode)
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_one_login_takes_every_file_whatever_its_name_and_follows_links(site, daemon):
    before = daemon.logins
    for number in range(1, 6):
        offer(daemon, f"{number}.dat", str(number))
    offer(daemon, "説明.txt", encoding="cp932")
    offer(daemon, "予定表.dat", "6", "cp932")  # 予 and 表 end in the byte of a backslash
    offer(daemon, "新刊 追加.dat", "7")
    for name, target in ("link", offer(daemon, "target", "8").name), ("folder", "."), ("broken", "nowhere"):
        (daemon.folder / f"files/{name}.dat").symlink_to(target)
    assert fetched(site)["new"][5:] == ["link.dat", "予定表.dat", "新刊 追加.dat"]
    assert (len(site.indexed()), daemon.logins - before, fetched(site)["new"]) == (8, 1, [])


@pytest.mark.parametrize("kind", KINDS)
def test_empty_folder_is_normal_and_names_that_all_miss_are_shown(site, daemon):
    assert fetched(site)["warnings"] == []
    offer(daemon, "新刊.mrc", encoding="cp932")
    assert "it has 1, such as 新刊.mrc" in fetched(site)["warnings"][0]


@pytest.mark.parametrize("kind", KINDS)
def test_file_that_may_not_be_read_is_named_and_the_next_is_taken(site, daemon):
    offer(daemon, "1.dat", mode=0)
    offer(daemon, "2.dat", "2")
    run = site.run("fetch")
    assert (run.status, "a: 1.dat: " in run.err, list(site.indexed())) == (1, True, ["trc:2"])


@pytest.mark.parametrize(
    ("kind", "scheme", "password", "message"),
    [
        ("ftp", "ftps", PASSWORD, "does not offer TLS"),
        ("ftps", "ftp", PASSWORD, "requires TLS"),
        ("ftps", "ftp", "", "requires TLS"),
        ("ftp", "ftp", "wrong", "refused the login"),
        ("ftps", "ftps", "wrong", "refused the login"),
    ],
)
def test_tls_mismatch_is_told_from_a_wrong_password(site, daemon, kind, scheme, password, message):
    declare(site, daemon._replace(url=scheme + daemon.url.removeprefix(kind)))
    site.env["MOKUROKU_SOURCE_A_PASSWORD"] = password
    assert message in site.run("fetch").err


@pytest.mark.parametrize("kind", ["sftp"])
@pytest.mark.parametrize(
    ("lines", "hashed", "message"),
    [
        ("@cert-authority * {authority}{name} {host}", False, ""),
        ("{name} {second}", False, ""),
        ("{name} {second}", True, ""),
        ("{name} {client}{name} {host}", False, ""),
        ("[127.0.0.*]:{port} {host}", False, ""),
        ("[127.0.0.*]:{port},!{name} {host}", False, "is not in known_hosts"),
        ("@cert-authority {name} {authority}", False, "@cert-authority lines are not used"),
        ("{name} {client}", False, "is not the one in"),
    ],
    ids=["authority too", "second key", "hashed", "old and new", "wildcard", "negated", "authority only", "changed"],
)
def test_known_hosts_as_openssh_keeps_it(site, daemon, lines, hashed, message):
    keys = {each.stem: each.read_text() for each in daemon.folder.glob("*.pub")}
    port, path = urlsplit(daemon.url).port, site.folder / "known_hosts"
    path.write_text(lines.format(name=f"[127.0.0.1]:{port}", port=port, **keys))
    if hashed:
        subprocess.run(["ssh-keygen", "-H", "-f", path], check=True, capture_output=True)
    declare(site, daemon._replace(trust=daemon.trust.replace(str(daemon.folder / "known_hosts"), str(path))))
    run = site.run("fetch", "--no-load")
    assert (run.status, message in run.err) == (1 if message else 0, True), run.err
