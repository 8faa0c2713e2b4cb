"""The embedded engine against a plain model, with its entries in several segments."""

import random
from collections import Counter
from itertools import product

import pytest
from msgspec.structs import replace

from mokuroku.index.embedded.engine import EmbeddedEngine
from mokuroku.index.engine import Checkpoint, Write
from mokuroku.index.entry import Entry
from mokuroku.index.plan import EVERYTHING, FACET_VALUES, TIER_SIZE, Phrase, Plan, Terms, Tier
from tests.support.servers import wait_for


def filled(folder, entries, segments=1):
    engine = EmbeddedEngine(folder, "test")
    engine.create(1, Checkpoint("any"), pytest.fail)
    index = engine.open(1)
    for at in range(segments):
        index.write([Write("bib", each.id, engine.prepare(each)) for each in entries[at::segments]])
    return index


def ids(index, plan):
    return [hit.position.id for hit in index.search("bib", plan).hits]


def texts(most):
    return ["".join(letters) for size in range(1, most + 1) for letters in product("本𠮷ノa_", repeat=size)]


def test_phrase_matches_exactly_the_keys_that_contain_it(tmp_path):
    keys = [f"_{text}_" for text in texts(4)]
    index = filled(tmp_path, [Entry(key, b"{}", {"title": key}, {}, "", {}, "", 0) for key in keys])
    for text in set(texts(4)) - {"_"}:
        assert ids(index, Plan(Phrase(("title",), text), limit=1000)) == sorted(key for key in keys if text in key), (
            text
        )


@pytest.fixture(scope="module")
def shelf(tmp_path_factory):
    """Many ties; readings and ids with what a query parser would take for syntax; common facet values and rare ones."""
    chance = random.Random(0)
    entries = [
        Entry(
            chance.choice(["a:", "b:(x ", 'c:"]*']) + str(number),
            b"{}",
            {"title": f"_{chance.choice('あいう')}{chance.choice('あいう')}_"},
            {
                "publisher": [f"社{int(chance.paretovariate(0.3))}"],
                "subject": [f"{kind}{chance.randrange(size)}" for kind, size in {"題": 900, "𠮷": 9000}.items()],
                "year": [str(chance.randrange(1990, 2030))],
            },
            "",
            {"title": chance.randrange(4)},
            chance.choice(["", "0a", "0a00", "0b00上 [1]"]),
            chance.choice([0, 202601, 199912]),
        )
        for number in range(3000)
    ]
    return entries, filled(tmp_path_factory.mktemp("index"), entries, segments=5)


@pytest.mark.parametrize("sort", ["relevance", "date", "reading"])
def test_pages_follow_the_order_to_any_depth(shelf, sort):
    entries, index = shelf
    plan = Plan(
        Phrase(("title",), "あ"),
        (Tier(Phrase(("title",), "_ああ"), "title"), Tier(Phrase(("title",), "_あ"), "title")),
        sort,
        limit=97,
    )

    def position(entry):
        tier = next(
            number for number, start in enumerate(["_ああ", "_あ", ""]) if entry.keys["title"].startswith(start)
        )
        number = {
            "relevance": tier * TIER_SIZE + entry.measures["title"] * (tier < 2),
            "date": -entry.sort_date,
            "reading": 0,
        }[sort]
        return number, entry.sort_reading, entry.id

    found = []
    while hits := index.search("bib", replace(plan, after=found[-1] if found else None)).hits:
        found += [hit.position for hit in hits]
    assert found == sorted(position(each) for each in entries if "あ" in each.keys["title"])


@pytest.mark.parametrize(("listed", "broad"), [(25, 10_000), (60, 0), (10_000, 0)])
@pytest.mark.parametrize("year", [None, "2001"])
def test_facets_are_exact_and_ties_go_by_value(shelf, monkeypatch, listed, broad, year):
    monkeypatch.setattr("mokuroku.index.embedded.aggregations._LARGE_RESULT", broad)
    monkeypatch.setattr("mokuroku.index.embedded.aggregations._FREQUENT_VALUES", 100)
    monkeypatch.setattr("mokuroku.index.embedded.aggregations._BUCKETS", listed)
    entries, index = shelf
    names, matching = (
        ("publisher", "subject", "year", "ndc"),
        [each for each in entries if year in (None, *each.terms["year"])],
    )
    counts = {name: Counter(value for each in matching for value in set(each.terms.get(name, ()))) for name in names}
    assert index.search("bib", Plan(Terms("year", (year,)) if year else EVERYTHING, facets=names)).facets == {
        name: sorted(each.items(), key=lambda pair: (-pair[1], pair[0]))[:FACET_VALUES] for name, each in counts.items()
    }


def test_searcher_is_kept_until_there_is_a_commit(tmp_path, monkeypatch):
    index = filled(tmp_path, [Entry("a", b"{}", {}, {}, "", {}, "", 0)])
    assert index.count("bib") == 1
    with monkeypatch.context() as patch:
        patch.delattr("mokuroku.index.embedded.schema.connect")
        assert ids(index, Plan(EVERYTHING)) == ["a"]
    EmbeddedEngine(tmp_path, "test").open(1).write([Write("bib", "a", None)])
    assert index.count("bib") == 0


def test_meta_file_that_a_merge_replaces_is_made_readable_while_writing(tmp_path):
    index = filled(tmp_path, [])
    meta = tmp_path / "test-000001/bib/meta.json"
    meta.parent.chmod(0o750)
    with index.writing():
        index.write([Write("bib", "a", b"")])
        meta.chmod(0o600)
        wait_for(lambda: meta.stat().st_mode & 0o777 == 0o640)
    assert meta.stat().st_mode & 0o777 == 0o640
