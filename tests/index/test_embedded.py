"""What the embedded engine asks of FTS5 itself."""

import sqlite3
from contextlib import closing
from itertools import product

import pytest

from mokuroku.index.embedded import rows, writing
from mokuroku.index.embedded.expressions import expression
from mokuroku.index.embedded.matching import Matcher
from mokuroku.index.engine import Write
from mokuroku.index.entry import KINDS, Entry
from mokuroku.index.plan import Phrase, Terms


@pytest.fixture
def index():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript("".join(rows.TABLES.replace("{kind}", kind) for kind in KINDS))
        yield connection


def add(index, keys):
    entries = (Entry(key, b"{}", {"title": key}, {"year": list(key)}, 0, "", 0) for key in keys)
    with index:
        writing.write(index, [Write("bib", each.id, rows.prepare(each)) for each in entries])


def texts(most):
    return ["".join(letters) for size in range(1, most + 1) for letters in product("本𠮷ノa_", repeat=size)]


def test_phrase_of_tokens_matches_exactly_the_keys_that_contain_it(index):
    add(index, keys := [f"_{text}_" for text in texts(5)])
    query = "SELECT id FROM bib_order WHERE row IN (SELECT rowid FROM bib_keys(?))"
    for text in set(texts(4)) - {"_"}:
        found = {key for (key,) in index.execute(query, [expression(Phrase(("title",), text))])}
        assert found == {key for key in keys if text in key}, text


def test_terms_are_found_alike_by_fts5_and_by_looking_at_a_few_rows(index):
    add(index, ["12", "23", "34"])
    matcher, wanted = Matcher(index, "bib"), Terms("year", ("1", "4"))
    assert (matcher.matching(wanted), matcher.matching(wanted, among={2, 3})) == ({1, 3}, {3})


def test_merge_that_is_due_goes_on_and_none_is_begun_early(index):
    def segments_after_merging():
        with index:
            writing.merge(index, written=100_000)
        return index.execute("SELECT count(DISTINCT segid) FROM bib_keys_idx").fetchone()[0]

    for number in range(15):
        add(index, [f"_{number}_"])
    assert segments_after_merging() == 15
    add(index, ["_last_"])
    assert segments_after_merging() == 1
