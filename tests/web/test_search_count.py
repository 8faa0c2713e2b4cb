"""How many searches the engine runs for one reference page, on both engines. The records are model-written."""

import re

import pytest
from fastapi.testclient import TestClient

from mokuroku.index.elastic.index import ElasticIndex
from mokuroku.search import collapse
from mokuroku.web.app import create_app
from tests.conftest import ENGINES
from tests.support.records import authority, marc, whole

MAX_SEARCHES = 6
SEARCHING_METHODS = ("search", "candidates", "count_matches", "headings", "get")
AOKI, PEN_NAME = "110000000010000", "110000000020000"
ISBN = "4-00-310101-4"


@pytest.fixture(scope="module", params=ENGINES)
def app(request, new_module_site):
    site = new_module_site(request.param)
    by_aoki = ("251F 青木／一郎∥著", f"751N {AOKI}", "677A 913.6", "281A 見本文庫")
    volumes = [whole(f"1{n}", f"猫の話{n % 2}", f"251D {n}", *by_aoki) for n in range(12)]
    site.ingest(
        authority(AOKI, "青木／一郎", "アオキ，イチロウ", f"500A {PEN_NAME}"),
        authority(PEN_NAME, "赤井／二郎", "アカイ，ジロウ"),
        "".join([*volumes, whole("2", "猫の飼い方", f"010A {ISBN}", "677A 645.7")]),
        marc("3", f"020   $a{ISBN}", "245 00$a猫の飼い方"),
    )
    with site.workspace() as workspace:
        yield create_app(workspace)


@pytest.fixture
def visit(app, monkeypatch):
    """Return a function that gives a page's text and its searches. On Elasticsearch, every request is one."""
    index, calls = app.state.searcher.index, []

    def counted(name, method):
        return lambda *args, **kwargs: calls.append(name) or method(*args, **kwargs)

    if isinstance(index, ElasticIndex):
        send = index._search

        def counted_request(kind, body):
            calls.append("count_matches" if "counts" in body.get("aggs", ()) else "search")
            return send(kind, body)

        monkeypatch.setattr(index, "_search", counted_request)
    else:
        for name in SEARCHING_METHODS:
            monkeypatch.setattr(index, name, counted(name, getattr(index, name)))
    return lambda query: (TestClient(app).get(f"/?{query}&lang=en").text, calls)


@pytest.mark.parametrize(
    ("query", "shown"),
    [
        ("q=猫", "14 found"),
        ("q=ネコ&sort=date", "14 found"),
        ("q=猫&merge=true&limit=2&offset=2", "13 found"),
        ("q=猫&ndc=91&group=true", "ndc=913"),
        ("q=青木一郎&group=true&limit=2", "赤井"),
        ("series=見本文庫&sort=series&group=true&limit=2", "2 found"),
        ("q=猫の飼い片", "Near match"),
        ("q=猫 飼い方 宇宙 旅行 案内&field=title&ndc=9&held=true", "0 found"),
        ("q=青木一郎&ndc=6&group=true", "赤井"),
    ],
)
def test_page_takes_few_searches(visit, query, shown):
    text, calls = visit(query)
    assert shown in text
    assert 0 < len(calls) <= MAX_SEARCHES, calls


@pytest.mark.parametrize("option", ["group", "merge"])
def test_collapsing_a_large_result_takes_few_searches(visit, monkeypatch, option):
    monkeypatch.setattr(collapse, "MAX_EXACT_TOTAL", 5)
    text, calls = visit(f"q=青木一郎&ndc=9&{option}=true")
    assert "12 found" in text
    assert len(calls) <= MAX_SEARCHES, calls


def test_offers_to_widen_a_search_are_counted_together(visit):
    text, calls = visit("q=猫の話 飼い方")
    assert re.findall(r"<small>(\d+) found</small>", text) == ["2", "12"]
    assert calls.count("count_matches") == 1
