"""Random deliveries, faults and decisions. After each, the catalogue is as a simple model says, or `check` fails."""

import random
import shutil
from contextlib import contextmanager, suppress
from hashlib import sha256
from unittest import mock

import pytest

from mokuroku.errors import NoIndexError
from tests.pipeline.archive.test_replay import clock_set_back
from tests.support.records import delete, patch, whole

NUMBERS = [str(number) for number in range(1, 31)]


class Month:
    """The model: of the files that were sent and not withdrawn, the latest to name a record decides it."""

    def __init__(self, site, seed):
        self.site, self.random, self.day = site, random.Random(seed), 0
        self.sent, self.withdrawn, self.junk = {}, set(), []
        self.orphaned = []
        site.configure('[sources.a]\nurl = "drop"\nsettle_seconds = 0\nretries = 0\nmost_quarantined = 1000')
        self.deliver()

    def model(self):
        titles = {}
        for name in sorted(self.sent.keys() - self.withdrawn):
            titles |= self.sent[name]
        return {f"trc:{number}": title for number, title in titles.items() if title}

    def searched(self):
        with suppress(NoIndexError):
            return self.site.indexed()

    def send(self, folder="drop", titles=None, damage=""):
        self.day += 1
        date = f"2026{1 + self.day // 28:02d}{1 + self.day % 28:02d}"
        chosen = self.random.sample(NUMBERS, 4)
        titles = titles or {each: f"{date}の本" * (self.random.random() < 0.7) for each in chosen}
        records = [
            whole(number, title, level=self.day, date=date) if title else delete(number, self.day, date=date)
            for number, title in titles.items()
        ]
        self.sent[f"{date}.dat"] = titles
        return self.site.file(*records, damage, name=f"{folder}/{date}.dat")

    def deliver(self):
        self.send()
        self.site.run("fetch")

    def deliver_by_hand(self):
        self.site.run("ingest", self.send("by-hand"))

    def deliver_without_publishing(self):
        self.site.run("ingest", "--no-publish", self.send("by-hand"))

    def deliver_mass_delete(self):
        self.send(titles=dict.fromkeys(NUMBERS, "") | {"99": f"第{self.day}便"})
        self.site.run("fetch")

    def deliver_mostly_damage(self):
        self.send(damage="***x\r\n" * 9)
        self.site.run("fetch")

    def deliver_junk(self):
        self.junk.append(self.site.file(f"<html>{self.day}</html>", name=f"drop/junk{len(self.junk)}.dat").name)
        self.site.run("fetch")

    def fails_saying(self, words):
        run = self.site.run("check")
        assert (run.status, words in run.out) == (1, True), run.out

    def ingest_a_third_damaged(self):
        file = self.send("by-hand", titles=dict.fromkeys(NUMBERS[:6], f"第{self.day}便"), damage="***x\r\n" * 3)
        self.site.run("ingest", file)
        self.fails_saying(f"({file.name}) are quarantined")

    def ingest_junk(self):
        self.junk.append(name := f"junk{len(self.junk)}.dat")
        self.site.run("ingest", self.site.file("<html></html>", name=f"by-hand/{name}"))
        self.fails_saying(f"withdraw {name}")

    def deliver_patches_without_records(self):
        patches = "".join(patch(f"{self.day}{number:03d}", 2, "251A 改題") for number in range(100, 110))
        file = self.send("by-hand", damage=patches)
        self.orphaned.append(file.name)
        self.site.run("ingest", file)
        self.fails_saying(f"({file.name}) have no record")

    def damage_the_archive(self):
        self.site.run("ingest", file := self.send("by-hand", titles={"1": f"第{self.day}便"}))
        (copy,) = self.site.home.glob(f"archive/_loaded/*/{sha256(file.read_bytes()).hexdigest()}.gz")
        copy.write_bytes(copy.read_bytes()[: self.random.choice([0, 20])])
        self.fails_saying(f"({file.name}) is damaged")
        self.site.run("ingest", file)  # at once, or losing the store would lose the file for good

    def decide_by_a_slow_clock(self):
        with clock_set_back(hours=1):
            self.decide()

    def crash(self):
        step = self.random.choice(
            ["loading.deliveries.admit", "loading.deliveries.stage_file", "archive.journal._append"]
        )
        with mock.patch(f"mokuroku.pipeline.{step}", side_effect=KeyboardInterrupt):
            self.deliver()

    def lose_the_supplier(self):
        self.send()
        with moved_away(self.site.folder / "drop"):
            self.site.run("fetch")

    def lose_the_index(self):
        self.site.remove_indices()

    def lose_the_store(self):
        self.site.run("check")  # as cron does, which writes any line that a crash left out
        for file in self.site.home.glob("store.sqlite*"):
            file.unlink()
        assert self.site.run("check").status == 1
        self.site.ok("replay", self.site.home / "archive")
        self.site.ok("rebuild", "--force")
        self.site.run("fetch")

    def decide(self):
        known = [each for each in self.site.status()["deliveries"] if each["state"] != "reading"]
        delivery = self.random.choice(known)
        command = "withdraw" if delivery["state"] == "loaded" else "release"
        self.site.run(command, delivery["id"])
        (self.withdrawn.add if command == "withdraw" else self.withdrawn.discard)(delivery["name"])

    def put_right(self):
        self.site.run("fetch")
        for name in self.junk:
            self.site.run("withdraw", name)
        for delivery in self.site.status()["held"]:
            self.site.run("release", delivery["id"])
        for name in self.orphaned:
            self.site.run("withdraw", name)
            self.withdrawn.add(name)
        if quarantined := self.site.run("quarantine", "--json").json["records"]:
            self.site.ok("quarantine", "discard", *(record["id"] for record in quarantined))
        self.site.ok("fetch")
        self.site.ok("check")


@contextmanager
def moved_away(folder):
    shutil.move(folder, away := folder.with_name("away"))
    yield
    shutil.move(away, folder)


@pytest.mark.parametrize(("seed", "engine"), [(1, "embedded"), (2, "embedded"), (3, "elasticsearch")])
def test_never_green_while_wrong(new_site, monkeypatch, seed, engine):
    monkeypatch.setattr("mokuroku.pipeline.loading.guards.SMALL_SOURCE", 10)
    month, other = Month(site := new_site(engine), seed), new_site()
    steps = [
        *[month.deliver, month.deliver_by_hand, month.decide, month.put_right] * 5,
        *[month.deliver_without_publishing, month.deliver_mass_delete, month.deliver_mostly_damage, month.crash] * 2,
        *[month.deliver_junk, month.lose_the_supplier, month.lose_the_index, month.lose_the_store],
        *[month.ingest_a_third_damaged, month.ingest_junk, month.deliver_patches_without_records],
        *[month.damage_the_archive, month.decide_by_a_slow_clock],
    ]
    outcomes = set()
    for step in [*month.random.sample(steps, len(steps)), month.put_right]:
        step()
        outcomes.add(outcome := (site.run("check").status == 0, month.searched() == month.model()))
        assert outcome != (True, False), step.__name__
    assert outcomes >= {(True, True), (False, False)}
    other.ok("replay", site.home / "archive")
    assert other.export() == site.export()
