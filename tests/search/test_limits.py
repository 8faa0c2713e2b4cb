"""Tests the largest searches that are accepted, and facets with more values than a shard reports at first."""

from collections import Counter
from itertools import product
from unittest import mock

import pytest

from mokuroku.index.facets import FILTER_NAMES
from mokuroku.search.query import Clause
from mokuroku.search.searcher import Search, Searcher
from tests.support.records import whole

pytestmark = pytest.mark.parametrize("engine", ["elasticsearch", "opensearch"], scope="module")

# The same 64 words in both scripts. シンヤ and ジ have several spellings, each of which costs clauses.
SYLLABLES = {"カ": "ka", "ジ": "ji", "ト": "to", "ミ": "mi", "ス": "su", "レ": "re", "ポ": "po", "グ": "gu"}
KANA = [f"{first}{second}シンヤ" for first, second in product(SYLLABLES, repeat=2)]
ROMAJI = [f"{first}{second}shinya" for first, second in product(SYLLABLES.values(), repeat=2)]
BOOKS = {"1": KANA, "2": KANA[1:], "3": KANA[:-1], "4": KANA[:1], "5": KANA[-1:], "6": ["ホン"], "7": ["ア" * 1000]}


def nested(words):
    """Return `a OR NOT (b OR NOT (c ...))`, with five words at each level."""
    return " ".join(words[:5]) + (f" OR NOT ({nested(words[5:])})" if words[5:] else "")


LARGEST = {
    "kana": ([Clause(" ".join(KANA))], "1"),
    "romaji": ([Clause(" ".join(ROMAJI))], "1"),
    "title": ([Clause(" ".join(ROMAJI[1:]), "title")], "12"),
    "eight clauses": ([Clause(" ".join(ROMAJI[start::8])) for start in range(8)], "1"),
    "one long word": ([Clause("ア" * 1000)], "7"),
    "or": ([Clause(" OR ".join(ROMAJI[::2]), match="boolean")], "1234"),
    "not": ([Clause(" ".join(f"-{word}" for word in ROMAJI[1:]), match="boolean")], "467"),
    "not all": ([Clause(f"NOT ({' '.join(ROMAJI[:-1])})", match="boolean")], "24567"),
    "brackets": ([Clause(nested(ROMAJI[:40]), match="boolean")], "134567"),
    "deepest brackets": ([Clause("犬 OR 本 NOT (" * 8 + "犬 OR 本 -サーバ" + ")" * 8, match="boolean")], "1234567"),
    "near": ([Clause(" ".join([*KANA[:15], "存在しない"]))], ""),
}


@pytest.fixture(scope="module")
def sites(new_module_site, engine):
    records = "".join(
        whole(number, "　".join(["本", *words]), f"551A ホン／{'／'.join(words)}", f"270B 出版{number}")
        for number, words in BOOKS.items()
    )
    sites = new_module_site("embedded"), new_module_site(engine)
    for site in sites:
        site.ingest(records)
    return sites


def run(site, search):
    with site.workspace() as workspace:
        return Searcher(workspace.engine.open()).search(search)


@pytest.mark.parametrize("name", LARGEST)
def test_largest_query_finds_its_records_in_the_same_order_as_the_embedded_engine(sites, name):
    clauses, numbers = LARGEST[name]
    search = Search(clauses, facets=["source"])
    expected = run(sites[0], search)
    assert sorted(hit.id for hit in expected.hits) == [f"trc:{number}" for number in numbers]
    for few_hits in 0, 200:
        with mock.patch("mokuroku.index.elastic.index._FEW_HITS", few_hits):
            assert run(sites[1], search) == expected


def test_largest_query_runs_with_fifty_values_in_its_filters(sites):
    clauses, values = LARGEST["or"][0], [str(1950 + number) for number in range(50)]
    publishers = [f"出版{number}" for number in range(3, 53)]
    hits = run(sites[1], Search(clauses, {"publisher": publishers})).hits
    assert sorted(hit.id for hit in hits) == ["trc:3", "trc:4"]
    filters = dict.fromkeys(set(FILTER_NAMES) - {"held", "forthcoming"}, values)
    assert run(sites[1], Search(clauses, filters)).total == 0


def test_facet_counts_are_exact_on_several_shards(new_site, engine):
    """Each shard has over 200 publishers, most with one book there, so its first answer leaves out some of the best."""
    publishers = [f"社{number:03d}" for number in range(600) for _ in range(3 if number > 590 else 2)]
    (site := new_site(engine)).configure("elasticsearch = {shards = 3}")
    site.ingest("".join(whole(str(number), "本", f"270B {name}") for number, name in enumerate(publishers, 1)))
    counts = run(site, Search(facets=["publisher"])).facets["publisher"]
    assert [(count.value, count.count) for count in counts] == Counter(publishers).most_common(20)
