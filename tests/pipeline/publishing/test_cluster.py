"""Tests publishing to a cluster that is late, is set up otherwise, or has what a failed run left."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from threading import Thread
from unittest import mock
from urllib.parse import urlsplit

import httpx
import pytest

from mokuroku.index.elastic.client import BusyError
from mokuroku.index.elastic.index import ElasticIndex
from mokuroku.pipeline.publishing.publish import new_generation
from tests.support.records import whole
from tests.support.servers import free_port


@pytest.fixture
def site(new_site):
    site = new_site("elasticsearch")
    site.ok("ingest", "--no-publish", site.file(whole("1", "本")))
    return site


def relay(port, url):
    """Makes the node at `url` answer on another port too."""

    def pour(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)

    class Relay(BaseRequestHandler):
        def handle(self):
            with socket.create_connection((urlsplit(url).hostname, urlsplit(url).port)) as node:
                Thread(target=pour, args=(node, self.request), daemon=True).start()
                pour(self.request, node)

    server = ThreadingTCPServer(("127.0.0.1", port), Relay)
    server.daemon_threads = True
    Thread(target=server.serve_forever, daemon=True).start()
    return server


@pytest.mark.parametrize("command", ["publish", "rebuild"])
def test_writer_waits_for_a_node_that_is_down_but_a_search_does_not(site, command):
    site.env["MOKUROKU_ES_URL"] = f"http://127.0.0.1:{(port := free_port())}"
    started = time.monotonic()
    assert "cannot be reached" in site.run("search", "本").err
    assert time.monotonic() - started < 20
    with ThreadPoolExecutor() as pool:
        publishing = pool.submit(site.ok, command)
        time.sleep(1.5)
        assert not publishing.done()
        with relay(port, site.es_url) as server:
            publishing.result()
            server.shutdown()
    site.env["MOKUROKU_ES_URL"] = site.es_url
    assert site.find("本") == ["trc:1"]


@pytest.mark.parametrize("failing", ["checkpoint", "count"])
def test_node_that_falters_does_not_let_a_second_library_take_the_index(site, new_site, failing):
    site.ok("publish")
    (second := new_site("elasticsearch")).env["MOKUROKU_INDEX"] = site.prefix
    second.ok("ingest", "--no-publish", second.file(whole("2", "本")))
    answers, faults = getattr(ElasticIndex, failing), [BusyError("the node answered 503")]

    def falter_once(*arguments):
        if faults:
            raise faults.pop()
        return answers(*arguments)

    with mock.patch.object(ElasticIndex, failing, falter_once):
        assert (second.run("rebuild").status, site.find("本")) == (1, ["trc:1"])


def test_index_that_a_killed_first_publish_left_is_removed(site):
    with site.workspace() as workspace:
        new_generation(workspace)
        site.ok("publish")
        assert (workspace.engine.generations(), site.find("本")) == ([2], ["trc:1"])


def test_full_index_that_lost_its_alias_is_kept(site):
    site.ok("publish")
    httpx.delete(f"{site.es_url}/{site.prefix}-bib-000001/_alias/{site.prefix}-bib").raise_for_status()
    site.ok("publish")
    with site.workspace() as workspace:
        assert (workspace.engine.generations(), site.find("本")) == ([1, 2], ["trc:1"])


def test_shards_and_replicas_apply_from_the_next_rebuild_and_do_not_call_for_one(site):
    def shape():
        (index,) = httpx.get(f"{site.es_url}/{site.prefix}-bib/_settings").json().values()
        names = "number_of_shards", "number_of_replicas", "auto_expand_replicas"
        return [index["settings"]["index"][name] for name in names]

    site.ok("publish")
    site.configure("elasticsearch = {shards = 2, replicas = 1}")
    assert (site.ok("publish").err, shape()) == ("", ["1", "0", "0-1"])
    site.ok("rebuild")
    assert (shape(), site.find("本")) == (["2", "1", "false"], ["trc:1"])
