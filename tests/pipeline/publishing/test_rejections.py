"""Tests that a document which cannot be built or indexed is set aside, and that a fault of the index never is."""

from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import httpx
import pytest

from mokuroku.documents import build
from mokuroku.index.elastic.engine import ElasticEngine
from mokuroku.index.engine import Write
from mokuroku.store import omissions
from tests.support.records import authority, books, delete, whole


def rejected(site):
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        return omissions.rejected(connection, site.prefix)


@pytest.fixture(params=[("embedded", "sqlite"), ("elasticsearch", "postgresql")], ids="-".join)
def each_stack(request, new_site):
    return new_site(*request.param)


@pytest.fixture
def unbuildable(monkeypatch):
    """Return the texts for which the mapping of a record raises."""
    texts = {"壊れた"}
    map_record = build.MAPPERS["trc"], build.MAPPERS["trc-auth"]

    def failing(mapper):
        def map_or_raise(current, conventions):
            if any(text.encode() in part.contents[0] for part in current.parts.values() for text in texts):
                raise ValueError("no rule for \0")
            return mapper(current, conventions)

        return map_or_raise

    for name, mapper in zip(["trc", "trc-auth"], map_record, strict=True):
        monkeypatch.setitem(build.MAPPERS, name, failing(mapper))
    return texts


def test_document_that_cannot_be_built_is_set_aside_until_it_changes(each_stack, unbuildable):
    site = each_stack
    site.ingest(whole("1", "初版") + whole("2", "隣の本"))
    run = site.ok("ingest", site.file(whole("1", "壊れた本", level=2), whole("3", "次の本")))
    assert "trc:1 is left out of the index" in run.err
    for command in "publish", "verify", "rebuild", "verify":
        site.ok(command)
        assert site.indexed() == {"trc:2": "隣の本", "trc:3": "次の本"}
        assert rejected(site) == {"trc:1": "its document cannot be built: ValueError: no rule for  "}
    check = site.run("check")
    assert (check.status, "trc:1" in check.out + check.err) == (1, True)
    site.ingest(whole("1", "直った本", level=3))
    site.ok("check")
    assert (site.indexed()["trc:1"], rejected(site)) == ("直った本", {})


def test_deleting_a_rejected_record_ends_its_rejection(site, unbuildable):
    site.ingest(whole("1", "壊れた本") + books(30), delete("1"))
    site.ingest(whole("2", "壊れた本"))
    site.ingest(delete("2"))
    assert rejected(site) == {}


def test_authority_that_cannot_be_built_does_not_take_its_books_with_it(site, unbuildable):
    site.ingest(whole("1", "本", "751B 著者", "751N 110000000010000"), authority("110000000010001", "壊れた", "ナ"))
    assert (list(site.indexed()), list(rejected(site))) == (["trc:1"], ["trc-auth:11000000001"])


def test_each_generation_has_its_own_rejections(site, unbuildable):
    site.ingest(whole("1", "壊れた本") + whole("2", "隣の本"))
    unbuildable.clear()
    site.ok("rebuild")
    assert (len(site.indexed()), rejected(site)) == (2, {})
    site.ok("rebuild", "--rollback")
    assert (len(site.indexed()), list(rejected(site))) == (1, ["trc:1"])
    site.ok("verify", "--repair")
    assert (len(site.indexed()), rejected(site)) == (2, {})


def test_fault_of_the_installation_sets_nothing_aside(site, monkeypatch):
    def fail(*_):
        raise OSError("the dictionary cannot be read")

    monkeypatch.setitem(build.MAPPERS, "trc", fail)
    assert site.run("ingest", site.file(books(3))).status == 1
    assert (site.status()["index"]["lag"], rejected(site)) == (3, {})


@pytest.mark.parametrize("field", [b'"year":"x"', b'"headings":"%b"' % (b"x" * 40_000)], ids=["type", "length"])
def test_document_that_the_node_refuses_is_set_aside(new_site, monkeypatch, field):
    site = new_site("elasticsearch")
    site.ingest(whole("1", "初版"))
    prepare = ElasticEngine.prepare
    spoil = staticmethod(lambda entry: b"{%b}" % field if entry.id == "trc:1" else prepare(entry))
    monkeypatch.setattr(ElasticEngine, "prepare", spoil)
    site.ingest(whole("1", "再版", level=2) + whole("2", "次の本"))
    assert (list(site.indexed()), list(rejected(site))) == (["trc:2"], ["trc:1"])


def test_authority_with_a_long_mark_in_its_reading_is_indexed(each_engine):
    each_engine.ingest(authority("110000000010001", "英雄社", "ヒーローシャ"))
    assert (each_engine.status()["index"]["authorities"], rejected(each_engine)) == (1, {})


def test_id_that_is_too_long_for_the_node_fails_alone(new_site):
    site = new_site("elasticsearch")
    site.ingest(whole("1", "本"))
    with site.workspace() as workspace:
        index = workspace.engine.open()
        refusals = index.write([Write("bib", record_id, b"{}") for record_id in ("a", "本" * 200, "b")])
        index.refresh()
        assert (list(refusals), index.count("bib")) == (["本" * 200], 3)


@pytest.mark.parametrize("setting", [{"index.blocks.write": True}, {"index.default_pipeline": "missing"}], ids=str)
def test_fault_of_the_whole_index_stays_pending(new_site, setting):
    site = new_site("elasticsearch")
    site.ingest(whole("1", "本"))
    httpx.put(f"{site.es_url}/{site.prefix}-bib/_settings", json=setting).raise_for_status()
    assert site.run("ingest", site.file(books(3))).status == 1
    assert (site.status()["index"]["lag"], rejected(site)) == (3, {})


class Proxy(BaseHTTPRequestHandler):
    """Passes requests on to the node, but answers a bulk request over `server.limit` with `server.status`."""

    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if "_bulk" in self.path and len(body) > self.server.limit:
            self.server.refused += 1
            answer = httpx.Response(self.server.status, html="<h1>No</h1>")
        else:
            headers = {"Content-Type": self.headers.get("Content-Type", "application/json")}
            answer = self.server.node.request(self.command, self.path, content=body, headers=headers)
        self.send_response(answer.status_code)
        self.send_header("Content-Type", answer.headers["Content-Type"])
        self.end_headers()
        self.wfile.write(answer.content)

    do_GET = do_PUT = do_POST = do_DELETE = forward  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture
def proxied(new_site, es_url):
    site = new_site("elasticsearch")
    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy, httpx.Client(base_url=es_url, timeout=60) as node:
        proxy.node, proxy.limit, proxy.status, proxy.refused = node, 50_000, 413, 0
        Thread(target=proxy.serve_forever, args=[0.02], daemon=True).start()
        site.env["MOKUROKU_ES_URL"] = f"http://127.0.0.1:{proxy.server_port}"
        site.configure("[elasticsearch]\nretry_seconds = 0")
        yield site, proxy
        site.env["MOKUROKU_ES_URL"] = es_url
        proxy.shutdown()


def test_requests_shrink_to_what_a_proxy_takes(proxied):
    site, proxy = proxied
    large = whole("1", "厚い本", f"340A {'note ' * 12_000}")
    assert site.ingest(large + books(1100))["published"] == 1100
    assert "413" in rejected(site)["trc:1"]
    assert proxy.refused < 12  # the smaller size is remembered
    proxy.limit = 10_000_000
    site.ok("verify", "--repair")
    assert (site.find("厚い本"), rejected(site)) == (["trc:1"], {})


@pytest.mark.parametrize("status", [400, 413, 429, 500, 503])
def test_proxy_that_takes_no_request_leaves_everything_pending(proxied, status):
    site, proxy = proxied
    proxy.limit, proxy.status = 0, status
    assert site.run("ingest", site.file(books(3))).status == 1
    assert (site.status()["index"]["lag"], rejected(site)) == (3, {})
