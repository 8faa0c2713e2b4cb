"""Collapsing hits by work and by book, on a small result and on a large one. The records are model-written."""

import pytest

from mokuroku.search import collapse
from mokuroku.search.query import Clause
from mokuroku.search.searcher import Search, Searcher
from tests.conftest import ENGINES
from tests.support.records import marc, whole

ISBNS = ("4-00-310101-4", "4-8350-5024-X")


@pytest.fixture(scope="module", params=ENGINES)
def searcher(request, new_module_site):
    site = new_module_site(request.param)
    volumes = [whole(f"1{n}", f"猫の話{n % 2}", f"251D {n}", "251F 青木／一郎∥著") for n in range(14)]
    at_trc = [whole(f"2{n}", f"猫の絵{n}", f"010A {isbn}") for n, isbn in enumerate(ISBNS)]
    at_ndl = [marc(f"3{n}", f"020   $a{isbn}", f"245 00$aわたしの猫{n}") for n, isbn in enumerate(ISBNS)]
    site.ingest("".join(volumes + at_trc), b"".join(at_ndl))
    with site.workspace() as workspace:
        yield Searcher(workspace.engine.open())


def pages(searcher, search):
    found = [searcher.search(search)]
    while found[-1].next:
        found.append(searcher.search(search._replace(after=found[-1].next)))
    return found


def test_work_has_its_other_volumes_in_order(searcher):
    results = searcher.search(Search([Clause("猫の話0")], group=True))
    (best,) = results.hits
    others = [int(book.volume) for book in results.groups[best.id]]
    assert others == [volume for volume in range(0, 14, 2) if volume != int(best.volume)]


@pytest.mark.parametrize("sort", ["relevance", "reading"])
@pytest.mark.parametrize(("option", "clusters"), [("group", 6), ("merge", 16)])
def test_large_result_is_collapsed_as_a_small_one_is_but_counts_records(searcher, monkeypatch, sort, option, clusters):
    search = Search([Clause("猫")], sort=sort, limit=1, **{option: True})
    small = pages(searcher, search)
    monkeypatch.setattr(collapse, "MAX_EXACT_TOTAL", 5)
    monkeypatch.setattr(collapse, "_MAX_BATCH", 4)
    large = pages(searcher, search)
    assert [page.total for page in small] == [clusters] * clusters
    assert [page.total for page in large] == [18] * clusters
    assert [(page.hits, page.groups, page.duplicates) for page in large] == [
        (page.hits, page.groups, page.duplicates) for page in small
    ]
