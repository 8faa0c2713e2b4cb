"""A consumer that only applies `changes --since` equals `export`, and `changes --delivery` lists what one file did."""

import json
import random
import zipfile
from unittest import mock

import pytest

from mokuroku import Catalogue, DocumentChange, QueryError
from mokuroku.errors import EngineError
from mokuroku.index.embedded.index import EmbeddedIndex
from mokuroku.pipeline.changes.feed import current_position
from mokuroku.store import ledger
from tests.support.records import authority, books, delete, holding, marc, patch, trc, whole
from tests.support.seeded import rounds

NAMES = ["110000000010000", "110000000020000"]
OTHER_KEYS = 'patch_unit = "tag"\n'
HIDES_AN_AUTHOR = '[hide]\nauthority = ["marc-auth:7"]\n'


def lines(site, *arguments):
    return [json.loads(line) for line in site.ok(*arguments).stdout.splitlines()]


def summarise(changes):
    return [(change["id"], change["change"]) for change in changes]


class Consumer:
    """Keeps a copy of the books, or with `--authorities` of the authorities, from the changes alone."""

    def __init__(self, site, *options):
        self.site, self.options = site, options
        self.position, self.documents, self.redirects = 0, {}, {}

    def pending(self):
        return lines(self.site, "changes", "--since", self.position, *self.options)

    def apply(self, changes):
        for change in changes:
            assert change["position"] >= self.position
            self.position = change["position"]
            self.documents.pop(change["id"], None)
            self.redirects.pop(change["id"], None)
            if change["change"] == "upsert":
                self.documents[change["id"]] = change["document"]
            elif change["change"] == "redirect":
                self.redirects[change["id"]] = change["target"]

    def catch_up(self):
        """Apply every change, check the copy against `export`, and return what was sent."""
        changes = self.pending()
        self.apply(changes)
        assert self.documents == {document["id"]: document for document in lines(self.site, "export", *self.options)}
        assert set(self.redirects.values()) <= self.documents.keys()
        for document in self.documents.values():
            assert all(self.redirects[merged_id] == document["id"] for merged_id in document.get("replaces", []))
        return summarise(changes)


class Library:
    """Does one random thing at each step, to so few records that the steps keep meeting."""

    def __init__(self, site, chance):
        self.site, self.chance, self.step, self.deliveries = site, chance, 0, []

    def pick(self, *choices):
        return self.chance.choice(choices)

    def record(self):
        step, pick = self.step, self.pick
        number, other = self.chance.sample("1234", 2)
        name, alias = pick(*NAMES), f"(DLC)n{pick(1, 2)}"
        marc_name, other_marc_name = self.chance.sample("78", 2)
        links = ["751B 著者", f"751N {name}", "121C L"]
        head = {"version": f"2026010100{step // 60:02d}{step % 60:02d}.0", "agency": "X"}
        return pick(
            whole(number, f"本{step}", *links, level=step),
            whole(number, f"本{step}", *links, f"010A 978400000000{pick('0', '7')}", level=step),
            whole(number, f"本{step}", *links, level=step, deletes=other),
            trc(number, f"340A 注{step}", level="M", kind="U"),
            delete(number, step),
            authority(name, f"名{step}", "ナ", level=step),
            authority(name, f"名{step}", "ナ", level=step),
            delete(name, step, type="AA"),
            marc(marc_name, f"035   $z{other_marc_name}", f"100 1 $a名{step}", type="z ", **head),
            trc("121C", "121C1 L", f"121U1 対象{step}", type="CI"),
            holding(number, other, f"903A 棚{step}"),
            marc(number, f"245 00$a本{step}", f"700 1 $a著者$0{pick(alias, marc_name)}", **head),
            marc(marc_name, f"035   $a{alias}", f"100 1 $a名{step}", type="z ", **head),
            marc(marc_name, f"100 1 $a名{step}", type="z ", status=pick("c", "d"), **head),
            f"ID:BA0000000{number}\nTR:本{step}\nPTBL:叢書 <BA00000009>//a\n",
            f"ID:BA00000009\nTR:叢書{step}\n",
            f"登録番号,書名,ISBN\n{number},本{other},{pick('', '9784000000000')}\n",
            f"id,field,value\ntrc:{number},title,{pick('', f'題{step}')}\ntrc-auth:{name},see_from,別名{step}\n",
            f"id,field,value\ntrc:{number},hidden,{pick('yes', 'yes', 'no', '')}\n",
            f"登録番号,除籍日\n{number},2026/3/{step % 28 + 1}\n",
        )

    def load(self):
        options = self.pick([], ["--no-publish"], ["--no-publish"])
        paths = []
        for _ in range(3):
            self.step += 1
            paths.append(self.site.file(self.record()))
        summary = self.site.ok("ingest", "--json", "--force", *options, *paths).json
        self.deliveries += [loaded["delivery"] for loaded in summary["deliveries"] if loaded["state"] == "loaded"]

    def withdraw(self):
        if self.deliveries:
            self.site.ok("withdraw", self.deliveries.pop(self.chance.randrange(len(self.deliveries))))

    def configure(self):
        self.site.configure(self.pick("", OTHER_KEYS, HIDES_AN_AUTHOR, HIDES_AN_AUTHOR))

    def act(self):
        self.pick(*[self.load] * 8, self.withdraw, self.withdraw, self.configure, self.site.remove_indices)()


def check_history(site, seed, steps=20):
    chance = random.Random(seed)
    library = Library(site, chance)
    steady, halting, of_authorities = Consumer(site), Consumer(site), Consumer(site, "--authorities")
    for _ in range(3):
        library.load()
    for _ in range(steps):
        library.act()
        steady.catch_up()
        consumer = chance.choice([halting, halting, of_authorities])
        if chance.random() < 0.3:
            consumer.catch_up()
        else:
            changes = consumer.pending()
            consumer.apply(changes[: chance.randint(0, len(changes))])
    for consumer in steady, halting, of_authorities:
        consumer.catch_up()
        assert consumer.pending() == []


@pytest.mark.parametrize("seed", range(rounds(5)))
def test_a_consumer_that_only_applies_the_changes_equals_export(site, seed):
    check_history(site, seed)


def test_a_consumer_equals_export_on_elasticsearch_and_postgresql(new_site):
    check_history(new_site(engine="elasticsearch", store="postgresql"), seed=100, steps=8)


@pytest.fixture
def consumer(site):
    """Has two books by one author, and a third by nobody."""
    by_author = ["751B 著者", f"751N {NAMES[0]}"]
    site.ingest(whole("1", "一", *by_author) + whole("2", "二", *by_author) + whole("3", "三"))
    consumer = Consumer(site)
    consumer.catch_up()
    return consumer


@pytest.mark.parametrize("index", ["current", "behind", "missing", "failing"])
def test_an_authority_sends_its_books_and_no_others(site, consumer, index, monkeypatch):
    site.ok("ingest", *["--no-publish"] * (index == "behind"), site.file(authority(NAMES[0], "筆者", "ヒッシャ")))
    if index == "missing":
        site.remove_indices()
    elif index == "failing":
        monkeypatch.setattr(EmbeddedIndex, "dependents", mock.Mock(side_effect=EngineError("down")))
    consumer.apply(consumer.pending()[:1])
    assert sorted(consumer.catch_up()) == [("trc:1", "upsert"), ("trc:2", "upsert")]
    assert consumer.pending() == []


def test_a_book_is_sent_when_its_authority_loses_the_number_that_it_links_by(site):
    site.ingest(marc("1", "245 00$a本", "700 1 $a著者$0(DLC)n1", agency="X"))
    site.ingest(marc("7", "035   $a(DLC)n1", "100 1 $a名", type="z ", agency="X"))
    consumer = Consumer(site)
    consumer.catch_up()
    site.ingest(marc("7", "100 1 $a名", type="z ", agency="X", version="20260102000000.0"))
    assert consumer.catch_up() == [("marc:1", "upsert")]


def test_a_merged_number_redirects_until_its_survivor_goes(site, consumer):
    site.ingest(whole("1", "一", level=2, deletes="2"))
    assert consumer.catch_up() == [("trc:1", "upsert"), ("trc:2", "redirect")]
    site.ingest(delete("1", 3))
    assert consumer.catch_up() == [("trc:1", "delete"), ("trc:2", "delete")]


def test_a_hidden_book_is_a_delete_and_nothing_redirects_to_it(site, consumer):
    site.ingest(whole("1", "一", level=2, deletes="2"))
    consumer.catch_up()
    site.ok("correct", "trc:1", "hidden", "yes")
    assert consumer.catch_up() == [("trc:1", "delete"), ("trc:2", "delete")]
    assert "1 book" in site.ok("status").out
    site.ok("correct", "trc:1", "hidden", "")
    assert consumer.catch_up() == [("trc:1", "upsert"), ("trc:2", "redirect")]


@pytest.mark.parametrize("options", [[], ["--no-publish"]])
def test_a_merge_of_authorities_hides_a_book_and_its_withdrawal_shows_it_again(site, options):
    site.configure(HIDES_AN_AUTHOR)
    site.ingest(marc("1", "245 00$a本", "700 1 $a著者$08", agency="X"))
    consumer = Consumer(site)
    consumer.catch_up()
    site.ok("ingest", *options, site.file(marc("7", "035   $z8", "100 1 $a名", type="z ", agency="X")))
    assert consumer.catch_up() == [("marc:1", "delete")]
    site.ok("withdraw", 2)
    assert consumer.catch_up() == [("marc:1", "upsert")]


def test_other_settings_send_everything_again_and_that_can_be_resumed(site, consumer):
    site.configure(OTHER_KEYS)
    consumer.apply(consumer.pending()[:1])
    assert consumer.catch_up() == [("trc:2", "upsert"), ("trc:3", "upsert")]
    with site.workspace() as workspace:
        assert current_position(workspace) == consumer.position
    site.ok("publish")
    assert (consumer.pending(), site.status()["index"]["lag"]) == ([], 0)


def test_a_position_that_the_store_has_not_reached_is_refused(site, consumer):
    run = site.run("changes", "--since", consumer.position + 1)
    assert (run.status, run.out) == (1, "")
    assert "from position 0" in run.err
    assert site.run("changes", "--since", -1).status == 2


def effect_counts(site):
    return [(row["added"], row["changed"], row["removed"]) for row in site.status()["deliveries"]]


def test_a_delivery_keeps_what_it_did_whatever_comes_later(each_store):
    site = each_store
    site.ingest(whole("1", "一") + whole("2", "二"), whole("3", "三") + patch("1", 2, "340A 注") + delete("2", 2))
    site.ingest(delete("3", 2))
    expected = [("trc:3", "added"), ("trc:1", "changed"), ("trc:2", "removed")]
    assert summarise(lines(site, "changes", "--delivery", 2)) == expected
    assert summarise(lines(site, "changes", "--delivery", "2.dat")) == expected
    assert effect_counts(site) == [(0, 0, 1), (1, 1, 1), (2, 0, 0)]
    header, _, latest = site.ok("status").out.partition("latest first\n")[2].splitlines()[:3]
    assert (header.split()[-3:], latest.split()[-3:]) == (["added", "changed", "removed"], ["0", "0", "1"])
    assert "no delivery '9'" in site.run("changes", "--delivery", 9).err


def test_the_members_of_a_zip_are_listed_together_and_in_full(site):
    with zipfile.ZipFile(path := site.folder / "set.zip", "w") as archive:
        archive.write(site.file(books(2100)), "a.dat")
        archive.write(site.file(whole("1", "一")), "b.dat")
    site.ok("ingest", "--no-publish", path)
    ids = [change["id"] for change in lines(site, "changes", "--delivery", "set.zip")]
    assert ids == [*(f"trc:{30000000 + number}" for number in range(2100)), "trc:1"]


def test_a_released_delivery_lists_what_it_did_the_last_time(site):
    site.ingest(whole("1", "一"), whole("1", "壱", level=2))
    site.ok("withdraw", 2)
    assert "is withdrawn" in site.ok("changes", "--delivery", 2).err
    site.ok("withdraw", 1)
    site.ok("release", 2)
    assert summarise(lines(site, "changes", "--delivery", 2)) == [("trc:1", "added")]
    assert effect_counts(site)[0] == (1, 0, 0)


def test_a_retry_adds_to_the_list_and_a_replay_makes_it_again(site, new_site):
    site.run("ingest", site.file(books(3), whole("2", "混ざった本。").encode(), "***壊れた\r\n"))
    site.run("quarantine", "retry", "--encoding", "utf-8")
    site.ok("quarantine", "discard", site.ok("quarantine", "--json").json["records"][0]["id"])
    other = new_site()
    other.ok("replay", site.home / "archive")
    for either in site, other:
        ids = {change["id"] for change in lines(either, "changes", "--delivery", 1)}
        assert (ids, effect_counts(either)) == (either.indexed().keys(), [(4, 0, 0)])


def test_a_delivery_of_an_earlier_release_says_that_it_has_no_list(site):
    site.ingest(whole("1", "一"))
    with site.workspace() as workspace, workspace.store.write_transaction() as connection:
        ledger.update(connection, 1, counts=ledger.require(connection, 1).counts)
    run = site.run("changes", "--delivery", 1)
    assert (run.status, effect_counts(site)) == (1, [(None, None, None)])
    assert "earlier release" in run.err


@pytest.fixture
def catalogue(site):
    with Catalogue(site.home, config=site.env["MOKUROKU_CONFIG"], index=site.prefix) as opened:
        yield opened


def test_a_correction_made_in_python_is_published_and_sent(site, consumer, catalogue):
    catalogue.correct("trc:3", "title", "参")
    assert site.indexed()["trc:3"] == "参"
    assert consumer.catch_up() == [("trc:3", "upsert")]
    assert [len(history.changes) for history in catalogue.history("trc:3")] == [2]
    assert catalogue.history("trc:9") == []
    site.ingest(whole("3", "さん", level=2))
    assert site.ok("status").out.splitlines()[-1].split() == ["trc:3", "title", "参", "三", "さん"]


def test_python_has_both_lists(consumer, catalogue):
    assert [change.document for change in catalogue.changes()] == list(catalogue.export())
    assert next(catalogue.changes(delivery=1)) == DocumentChange("trc:1", "added", 1)
    with pytest.raises(QueryError):
        catalogue.changes(since=1, delivery=1)
