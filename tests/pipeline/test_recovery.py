"""Failures of real processes and servers. Each ends in a clean verify and the export of an undisturbed run."""

import base64
import os
import random
import resource
import signal
import ssl
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest

from mokuroku.errors import EngineError
from tests.support import servers
from tests.support.records import authority, books, delete, patch, whole
from tests.support.seeded import QUICK
from tests.support.servers import wait_for

COUNT = 4600  # enough for worker processes to be used
SETUPS = [("embedded", "sqlite"), ("elasticsearch", "postgresql")]
WITHOUT_ALIASES = """
no_aliases:
  indices:
    - {names: [mokuroku-*-bib-*, mokuroku-*-authority-*], privileges: [read, write, manage]}
"""


@pytest.fixture(scope="module")
def job(new_module_site):
    """The files, and the export that they should give."""
    site = new_module_site()
    changes = "".join(
        patch(str(30000000 + n), 2, "751B 著者", "751N 110000000010000") + delete(str(30001000 + n)) for n in range(200)
    )
    files = [
        site.file(books(COUNT), name="20260105.dat"),
        site.file(changes, authority("110000000010001", "別名", "ベツメイ"), name="20260106.dat"),
    ]
    site.ok("ingest", *files)
    return files, site.export()


def finish(site, job):
    files, expected = job
    site.ok("ingest", *files)
    site.ok("verify")
    assert site.export() == expected


def wait(process):
    _, err = process.communicate(timeout=200)
    assert "Traceback" not in err
    return process.returncode, servers.without_analyser_warning(err)


def kill_until_it_finishes(site, command, chance):
    """Each run is killed at a random moment, later than the one before, so every phase is hit on any machine."""
    seconds = 0.2
    while True:
        process = site.spawn(*command)
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
        process.kill()
        status, err = wait(process)  # this waits for its workers too, which hold its pipes
        if status != -signal.SIGKILL:
            assert status == 0, err
            return
        yield
        seconds *= chance.uniform(3, 4) if QUICK else chance.uniform(1.5, 2.2)


@pytest.mark.parametrize(("engine", "store"), SETUPS)
def test_sigkill_during_load_publish_and_rebuild(new_site, job, engine, store):
    site, chance = new_site(engine, store), random.Random(engine)
    loaded = [
        site.status()["records"].get("trc")
        for _ in kill_until_it_finishes(site, ["ingest", "--no-publish", *job[0]], chance)
    ]
    assert loaded
    assert set(loaded) <= {None, COUNT, COUNT - 200}  # a file is in force wholly, or not at all
    assert list(kill_until_it_finishes(site, ["publish"], chance))
    assert {site.search("本")["total"] for _ in kill_until_it_finishes(site, ["rebuild"], chance)} == {COUNT - 200}
    finish(site, job)


@pytest.mark.parametrize(("engine", "store"), SETUPS)
def test_runs_at_once_on_a_new_catalogue(new_site, job, engine, store):
    site = new_site(engine, store)
    runs = [site.spawn("ingest", *files) for files in (job[0], job[0][::-1], job[0][1:])]
    for status, err in map(wait, runs):
        assert (status, [line for line in err.splitlines() if "20260105.dat: " not in line]) == (
            0,
            [],
        )  # hidden by deletes
    site.ok("verify")
    assert (site.export(), len(site.status()["deliveries"])) == (job[1], 2)


@pytest.mark.parametrize(("engine", "store"), SETUPS)
def test_daily_delta_during_a_rebuild(new_site, job, engine, store):
    site = new_site(engine, store)
    site.ok("ingest", job[0][0])
    rebuilding = site.spawn("rebuild")
    with site.workspace() as workspace:
        wait_for(
            lambda: 2 in workspace.engine.generations() and workspace.engine.open(2).checkpoint().token, pause=0.01
        )
        site.ok("ingest", "--no-publish", job[0][1])
        assert workspace.engine.live() == 1
    site.ok("publish")
    assert wait(rebuilding) == (0, "")
    site.ok("verify")
    assert (site.export(), site.search("別名")["total"], site.status()["index"]["generation"]) == (job[1], 200, 2)


@pytest.fixture
def small_disk(site):
    """Gives the site's data folder a real file system of a set size, where mounting one is allowed."""
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", site.home], capture_output=True).returncode:
        yield None
        return
    yield lambda size: subprocess.run(["mount", "-o", f"remount,size={size}", site.home], check=True)
    subprocess.run(["umount", "--lazy", site.home], check=True)


def test_full_disk_during_load_and_during_publish(site, job, small_disk):
    """Without the right to mount, a limit on file size makes the same writes fail."""

    def run_with_room(size, *command):
        if small_disk:
            small_disk(sum(path.stat().st_size for path in site.home.rglob("*")) + size)
        limit = None if small_disk else lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        status, err = wait(site.spawn(*command, preexec_fn=limit))
        if small_disk:
            small_disk("500m")
        return status, err

    site.ok("status")
    status, err = run_with_room(1_000_000, "ingest", *job[0])
    assert (status, "the store at" in err, site.status()["records"]) == (1, True, {})
    site.ok("ingest", "--no-publish", *job[0])
    status, err = run_with_room(500_000, "publish")
    assert (status, "the embedded index" in err) == (1, True)
    finish(site, job)


@pytest.mark.parametrize("engine", ["elasticsearch", "opensearch"])
def test_rejected_bulk_items_are_retried_and_never_skipped(new_site, job, engine):
    site = new_site(engine)
    site.ok("ingest", job[0][0])

    def block(name, value):
        address = f"{site.es_url}/{site.prefix}-bib/_settings"
        httpx.put(address, json={f"index.blocks.{name}": value}).raise_for_status()

    block("write", True)  # every item is answered 403, inside a response that is 200
    run = site.run("ingest", job[0][1])
    assert (run.status, "They stay pending" in run.err, site.status()["index"]["lag"]) == (1, True, 401)
    block("write", None)
    block("read_only_allow_delete", True)  # as when the node's disk is full: 429
    with ThreadPoolExecutor() as pool:
        pool.submit(lambda: (time.sleep(2), block("read_only_allow_delete", None)))
        site.ok("publish")
    finish(site, job)


class TestSecureElasticsearch9:
    @pytest.fixture(scope="class")
    @classmethod
    def node(cls):
        with servers.elasticsearch("9.2.0", password=os.urandom(8).hex()) as running:
            running.add_accounts((servers.ROOT / "docker/roles.yml").read_text() + WITHOUT_ALIASES)
            yield running

    @pytest.fixture
    def secure(self, site, node):
        login = {"URL": node.url, "CA_FILE": node.ca_file, "USERNAME": "admin", "PASSWORD": node.password}
        site.env |= {f"MOKUROKU_ES_{name}": value for name, value in login.items()}
        return site

    def test_api_key_reaches_the_node_as_one(self, secure):
        """The minimal distribution cannot issue keys, so this shows only that the node takes ours for a key."""
        secure.env["MOKUROKU_ES_API_KEY"] = base64.b64encode(b"id:secret").decode()
        with secure.workspace() as workspace, pytest.raises(EngineError, match="refused") as refusal:
            workspace.engine.live()
        assert "api key" in str(refusal.value.__cause__.body).lower()

    def test_main_job_over_tls_with_a_password(self, secure):
        secure.ingest(whole("1", "銀河鉄道の夜"))
        secure.ok("rebuild")
        secure.ok("verify")
        assert secure.find("gingatetsudo") == ["trc:1"]

    @pytest.mark.parametrize(
        ("name", "value", "message"),
        [("PASSWORD", "wrong-passw0rd", "refused the API key or password"), ("CA_FILE", "", "failed the TLS check")],
    )
    def test_wrong_password_or_unknown_certificate(self, secure, name, value, message):
        secure.env[f"MOKUROKU_ES_{name}"] = value
        run = secure.run("search", "本")
        assert (run.status, message in run.err, "passw0rd" in run.err) == (1, True, False)

    @pytest.fixture
    def log_in(self, secure):
        secure.env["MOKUROKU_INDEX"] = f"mokuroku-{secure.prefix}"

        def log_in(role):
            secure.env["MOKUROKU_ES_USERNAME"] = role
            wait_for(lambda: "(401)" not in secure.run("search", "本").err, 20)

        return log_in

    def test_documented_roles_are_enough_and_a_missing_privilege_is_named(self, secure, node, log_in):
        log_in("mokuroku_publisher")
        secure.ingest(whole("1", "銀河鉄道の夜"))
        for command in ["rebuild"], ["rebuild", "--rollback"], ["verify", "--repair"]:
            secure.ok(*command)
        log_in("mokuroku_searcher")
        assert (secure.find("gingatetsudo"), secure.status()["index"]["lag"]) == (["trc:1"], 0)
        run = secure.run("rebuild")
        assert (run.status, "is unauthorized for user [mokuroku_searcher]" in run.err) == (1, True)
        assert ("password" in run.err, node.password in run.err) == (False, False)

    def test_first_publish_that_may_not_set_the_aliases_leaves_no_index(self, secure, log_in):
        log_in("no_aliases")
        secure.ok("ingest", "--no-publish", secure.file(whole("1", "銀河鉄道の夜")))
        for _ in range(2):
            assert "indices:admin/aliases" in secure.run("publish").err
        with secure.workspace() as workspace:
            assert workspace.engine.generations() == []

    def test_script_names_an_address_that_answers(self, node):
        trusting = ssl.create_default_context(cafile=node.ca_file)
        with httpx.Client(verify=trusting, auth=("admin", node.password)) as client:
            assert [client.get(url).status_code for url in (node.url, node.greeting.split()[-1])] == [405, 200]

    def test_node_stopped_and_restarted_in_mid_publish(self, secure, node, job):
        secure.ok("ingest", "--no-publish", *job[0])
        secure.env |= {"MOKUROKU_ES_RETRY_SECONDS": "180", "MOKUROKU_WORKERS": "1"}
        publishing = secure.spawn("publish")
        with secure.workspace() as workspace:
            index = workspace.engine.open()
            wait_for(lambda: workspace.engine.live() and (index.refresh() or index.count("bib")), pause=0.01)
        publishing.send_signal(signal.SIGSTOP)  # so that it cannot finish while the node shuts down
        node.stop()
        publishing.send_signal(signal.SIGCONT)
        assert "cannot be reached" in secure.run("search", "本").err
        assert publishing.poll() is None
        node.start()
        assert wait(publishing) == (0, "")
        finish(secure, job)
