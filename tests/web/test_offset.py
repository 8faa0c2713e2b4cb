"""Paging by `offset`, on both engines. The records are model-written."""

import pytest
from fastapi.testclient import TestClient

from mokuroku.web.app import create_app
from tests.conftest import ENGINES
from tests.support.records import marc, whole

ISBNS = ("4-00-310101-4", "4-8350-5024-X")


@pytest.fixture(scope="module", params=ENGINES)
def client(request, new_module_site):
    site = new_module_site(request.param)
    volumes = [whole(f"1{n}", f"猫の話{n % 5}", f"251D {n}", "251F 青木／一郎∥著") for n in range(12)]
    at_trc = [whole(f"2{n}", f"猫の絵{n}", f"010A {isbn}") for n, isbn in enumerate(ISBNS)]
    at_ndl = [marc(f"3{n}", f"020   $a{isbn}", f"245 00$a猫の絵{n}") for n, isbn in enumerate(ISBNS)]
    site.ingest("".join(volumes + at_trc), b"".join(at_ndl))
    with site.workspace() as workspace:
        yield TestClient(create_app(workspace))


@pytest.mark.parametrize(("options", "total"), [("sort=date", 16), ("group=true", 9), ("merge=true", 14)])
def test_offset_gives_that_part_of_the_whole_list(client, options, total):
    def page(paging):
        return client.get(f"/api/search?q=猫&{options}&{paging}").json()

    hits = page("limit=100")["hits"]
    assert len(hits) == total
    for offset in 1, 4, 7, total - 1, total, 1000:
        results = page(f"limit=3&offset={offset}")
        assert (results["total"], results["hits"]) == (total, hits[offset : offset + 3])
        assert bool(results["next"]) == (offset + 3 < total)
    assert page(f"after={page('limit=3&offset=2')['next']}")["hits"] == hits[5:]


@pytest.mark.parametrize("path", ["/api/search", "/api/search/elasticsearch", "/api/authorities", "/"])
def test_offset_that_cannot_be_honoured_is_refused(client, path):
    after = client.get("/api/search?limit=1").json()["next"]
    for paging, reason in {"1001": "from 0 to 1,000", "-1": "from 0 to 1,000", f"1&after={after}": "not both"}.items():
        response = client.get(f"{path}?q=猫&offset={paging}")
        assert (response.status_code, reason in response.text) == (422, True)


def test_elasticsearch_request_starts_from_the_offset(client):
    body = client.get("/api/search/elasticsearch?q=猫&limit=5&offset=10").json()["body"]
    assert (body["from"], body["size"]) == (10, 5)


def test_links_on_a_page_do_not_keep_its_offset(client):
    page = client.get("/?q=猫&limit=3&offset=3").text
    assert ('rel="next"' in page, "offset" in page) == (True, False)
