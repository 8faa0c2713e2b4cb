"""Tests that a store and an index written by the release of format 0001 open whole."""

import json
import signal

import pytest
import sqlalchemy as sa

from mokuroku.store import record_queries
from tests.support.records import books, delete, holding, marc, patch, whole
from tests.support.releases import FORMAT_0001, release
from tests.support.web import serving
from tests.updates.test_histories import HISTORIES, RIGHT

SETUPS = [("embedded", "sqlite"), ("elasticsearch", "postgresql")]


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return release(FORMAT_0001, tmp_path_factory.mktemp("release"))


def revision(site):
    url = (
        site.env["MOKUROKU_DB_URL"].replace("postgresql", "postgresql+psycopg") or f"sqlite:///{site.home}/store.sqlite"
    )
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
        return connection.scalar(sa.text("SELECT version_num FROM alembic_version"))


# That release refused the other three, or kept no OAI-PMH identifiers.
@pytest.mark.parametrize("name", sorted(RIGHT.keys() - {"oai-deletes", "delete-without-005", "two-agencies"}))
def test_history_that_ended_wrongly_ends_rightly(site, old, name):
    old(site, "ingest", "--no-publish", *sorted((HISTORIES / name).iterdir(), reverse=True))
    assert "upgrading the store" in site.ok("publish").err
    observe, right = RIGHT[name]
    assert observe(site) == right


@pytest.mark.parametrize(("engine", "store"), SETUPS)
def test_everything_in_the_store_survives(new_site, old, cases, corpus, engine, store):
    site, fresh = new_site(engine, store), new_site()
    site.configure('[sources.a]\nurl = "drop"\npattern = "d{date:%y%m%d}"\nsettle_seconds = 0')
    steps = [
        (0, "ingest", cases / "trc", corpus / "japan-marc-233.mrc"),
        (0, "ingest", "--format", "trc-u", site.file("***\r\n080A0001 7\r\n251A0001 旧型\r\n")),
        (0, "ingest", site.file(holding("7", "U", "902A 閉架書庫")), site.file(holding("7", "U", "902A Ｋ"))),
        (3, "ingest", site.file(whole("2", "本"), "***broken\r\n")),
        (1, "ingest", site.file(whole("3", "保留の本"), "***x\r\n" * 10, name="held.dat")),
        (0, "ingest", site.file(delete("2"), whole("4", "取消の本"), name="wrong.dat")),
        (0, "withdraw", "wrong.dat"),
        (0, "ingest", site.file(marc("1", "245 00$a消える本", agency="A", version="20250101"))),
        (0, "ingest", "--snapshot", site.file(marc("2", "245 00$a残る本", agency="A"))),
    ]
    for status, *command in steps:
        old(site, *command, status=status)
        assert fresh.run(*command).status == status
    before, quarantined = (json.loads(old(site, command, "--json")) for command in ("status", "quarantine"))
    assert site.export() == fresh.export()
    assert site.ok("quarantine", "--json").json == quarantined
    after = site.status()["deliveries"]
    assert [{name: row[name] for name in before["deliveries"][0]} for row in after] == before["deliveries"]
    assert [row["issued"] for row in after if row["dated_by"] == "name"][-3:] == [
        "2026-01-07",
        "2026-01-06",
        "2026-01-05",
    ]
    for library in site, fresh:
        assert [
            library.run(*command).status
            for command in (["release", "held.dat"], ["release", "wrong.dat"], ["withdraw", after[0]["id"]])
        ] == [3, 0, 0]
    assert (site.export(), site.find("消える本")) == (fresh.export(), ["marc:1"])
    site.ok("verify")


def test_fetched_files_are_dated_by_their_sources_pattern(site, old):
    site.configure('[sources.a]\nurl = "drop"\npattern = "d{date:%y%m%d}"\nsettle_seconds = 0')
    site.file(whole("1", "本"), holding("1", "A", "902A 閉架書庫"), name="drop/d260105")
    old(site, "fetch")
    site.file(holding("1", "A", "902A Ｋ"), name="drop/d260115")
    old(site, "fetch", "--no-load")
    site.ok("fetch")
    assert site.show("trc:1")["holdings"][0]["call_number"] == "Ｋ"


def test_record_that_is_now_quarantined_can_be_corrected(site, old):
    old(site, "ingest", site.file(marc("1", "246 00$a本")))
    corrected = site.ok("quarantine", "export").stdout.replace(b"246", b"245")
    assert (site.export(), site.ingest(corrected)["applied"], site.find("本")) == (b"", 1, ["jpmarc:1"])


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_upgrade_that_is_killed_leaves_the_old_store(new_site, old, store):
    site = new_site(store=store)
    old(site, "ingest", "--no-publish", site.file(books(9000), patch("30000001", 2, "340A 注")))
    before = old(site, "show", "trc:30000001", "--json")
    with site.workspace() as workspace:

        def die_midway(step, done, total):
            if done > 4000:
                raise KeyboardInterrupt

        workspace.progress = die_midway
        with pytest.raises(KeyboardInterrupt):
            workspace.store.close()
    upgrading = site.spawn("status")
    assert "upgrading the store" in upgrading.stderr.readline()
    upgrading.kill()
    upgrading.communicate()
    assert (upgrading.returncode, revision(site)) == (-signal.SIGKILL, "0001")
    assert old(site, "show", "trc:30000001", "--json") == before
    together = [site.spawn("status") for _ in range(2)]
    assert sum("upgrading the store" in process.communicate()[1] for process in together) == 1
    assert site.status()["records"] == {"trc": 9000}
    assert json.loads(before).items() <= site.show("trc:30000001").items()


def test_upgrade_marks_only_what_differs_as_changed(site, old):
    old(site, "ingest", "--no-publish", site.file(books(50)), HISTORIES / "holding-resent")
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        assert [record_id for _, record_id in record_queries.changed_between(connection, 51, 99, 99)] == [
            "trc:26000001"
        ]


@pytest.mark.parametrize(
    "first_use", [["search", "川辺"], ["status"], ["verify"], ["publish"], ["rebuild"]], ids=lambda command: command[0]
)
def test_embedded_index_is_rebuilt_on_first_use_and_its_files_go(site, old, first_use):
    old(site, "ingest", HISTORIES / "book-reinstated")
    old(site, "rebuild")
    assert ("rebuilding it from the store" in site.ok(*first_use).err) == (first_use != ["rebuild"])
    assert (list(site.home.glob("index/*.sqlite*")), site.ok("search", "川辺").err, site.find("川辺")) == (
        [],
        "",
        ["trc:26000001"],
    )


def test_readers_who_come_together_all_wait_for_one_rebuild(site, old):
    old(site, "ingest", site.file(books(500)))
    with serving(site) as client:
        searches = [site.spawn("search", "本") for _ in range(2)]
        assert client.get("/api/search?q=本").json()["total"] == 500
    assert ["500 found" in process.communicate()[0] for process in searches] == [True, True]
    assert site.status()["index"]["generation"] == 2


def test_embedded_index_is_not_replaced_without_its_own_store(site, old):
    old(site, "ingest", site.file(books(5)))
    for file in site.home.glob("store.sqlite*"):
        file.unlink()
    assert "there is no store" in site.run("search", "本").err
    site.ok("export")  # which makes an empty one
    assert ("another store" in site.run("search", "本").err, len(list(site.home.glob("index/*.sqlite")))) == (True, 1)


def test_older_elasticsearch_index_serves_until_the_next_publish_swaps_it(new_site, old, cases):
    old(site := new_site("elasticsearch"), "ingest", cases / "trc")
    for options in [], ["--sort", "date"], ["--field", "title"]:
        assert "1 found" in site.ok("search", "rashomon", *options).out
    assert "rebuilding it from the store" in site.ok("publish").err
    assert (site.status()["index"]["generation"], site.ok("search", "羅生門").err) == (2, "")
    site.ok("verify")
