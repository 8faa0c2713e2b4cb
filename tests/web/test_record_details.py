"""What a record's page and a list of results show of a record's details. The records are model-written."""

import re

import pytest
from fastapi.testclient import TestClient

from mokuroku.web.app import create_app
from tests.support.records import marc


@pytest.fixture(scope="module")
def client(new_module_site, cases):
    site = new_module_site()
    site.ok("ingest", cases / "local/trc-20260101.dat")
    site.ingest(marc("1", "245 00$a短編集", "500   $a<b>年譜</b>あり", "505 00$t雪の朝 /$r井上花子 著 --$t海の夜"))
    with site.workspace() as workspace:
        yield TestClient(create_app(workspace))


def words(html):
    return " ".join(re.sub("<[^>]+>", " ", html).split())


def test_record_page_has_pages_reviews_audience_and_biography(client):
    page = words(client.get("/records/trc:26000001").text)
    expected = ["p.12-15", "書評 朝日新聞 2026/01/04", "小学1~2年生", "架空県生まれ。昆虫写真家。"]
    assert [text for text in expected if text not in page] == []


def test_record_page_has_a_films_lending_rights(client):
    assert "利用条件 館内利用のみ可" in words(client.get("/records/trc:26900001").text)


@pytest.mark.parametrize(
    ("query", "lines"),
    [
        ("海の夜", ["<mark>海の夜</mark>"]),
        ("井上花子", ["雪の朝 / <mark>井上花子</mark>"]),
        ("年譜", ["&lt;b&gt;<mark>年譜</mark>&lt;/b&gt;あり"]),
        ("短編集", []),
    ],
)
def test_result_shows_the_line_that_matched(client, query, lines):
    page = client.get("/", params={"q": query}).text
    assert re.findall('matched">.*<span lang="ja">(.*)</span>', page) == lines
