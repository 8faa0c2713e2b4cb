"""Tests what an operator watches: health, metrics and the access log."""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.records import whole
from tests.support.web import serving


def samples(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def test_health_is_503_without_an_index_and_answers_head(each_engine):
    site = each_engine
    with serving(site) as client:
        assert [client.request(method, "/api/health").status_code for method in ("GET", "HEAD")] == [503, 503]
        assert (samples(client)["mokuroku_index_up",], samples(client)["mokuroku_store_up",]) == (0, 0)
        site.ingest(whole("1", "本"))
        assert [client.request(method, "/api/health").status_code for method in ("GET", "HEAD")] == [200, 200]


def test_metrics_count_the_searches_of_every_worker(site):
    site.configure('[sources.a]\nurl = "drop"\nsettle_seconds = 0')
    site.file(whole("1", "本"), "***broken\r\n", name="drop/1.dat")
    site.run("fetch")
    site.run("ingest", "--no-publish", site.file(whole("2", "本")), site.file(whole("3", "本"), "***x\r\n" * 10))
    with serving(site, "--workers", 2) as client:
        for path in ["/api/search", "/"] * 3:
            client.get(path, params={"q": "本"}, headers={"Connection": "close"})
        values = samples(client)
    names = "search_seconds_count", "documents", "lag_records", "quarantined_records", "held_deliveries"
    assert [values[f"mokuroku_{name}",] for name in names] == [6, 1, 1, 11, 1]
    assert values["mokuroku_source_news_timestamp_seconds", "a"] > 1.7e9


def test_root_path_is_in_links_and_errors_stay_json(site):
    site.ingest(whole("1", "本"))
    with serving(site, "--root-path", "/opac/") as client:
        assert 'href="/opac/records/trc:1' in client.get("/", params={"q": "本"}).text
        assert client.get("/api/records/trc:2").json()["detail"]
        assert client.get("/static/catalogue.css").status_code == 200


@pytest.mark.parametrize("options", [[], ["--access-log"]])
def test_searches_are_logged_only_when_that_is_asked_for(site, options):
    site.ingest(whole("1", "本"))
    with (log := site.folder / "log").open("w") as file, serving(site, *options, stdout=file) as client:
        client.get("/api/search?q=neko")
    assert ("GET /api/search?q=neko" in log.read_text()) == bool(options)
