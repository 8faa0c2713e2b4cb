"""A proxy in front of Elasticsearch that can stop the writes to one index, so that a test can act in mid-rebuild."""

import re
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import httpx


class BulkGate(ThreadingHTTPServer):
    """Passes every request on to the node, except the bulk requests to an index that is paused or refused."""

    def __init__(self, node):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.node, self.url = node, f"http://127.0.0.1:{self.server_port}"
        self.waiting_ids = []
        self._index, self._refuses, self._opened = None, False, Event()

    @contextmanager
    def pausing(self, index):
        """Keep the bulk requests to an index until the block ends. `waiting_ids` has their documents' ids."""
        self._index, self.waiting_ids, self._opened = index, [], Event()
        try:
            yield
        finally:
            self._index = None
            self._opened.set()

    @contextmanager
    def refusing(self, index):
        """Answer the bulk requests to an index with 403."""
        self._index, self._refuses = index, True
        try:
            yield
        finally:
            self._index, self._refuses = None, False

    def answer(self, method, path, headers, body):
        if "_bulk" in path and self._index and self._index in path + body.decode():
            if self._refuses:
                return httpx.Response(403, json={"error": {"reason": "the test refuses it"}})
            self.waiting_ids += re.findall('"_id":"(.+?)"', body.decode())
            self._opened.wait()
        return self.node.request(method, path, content=body, headers=headers)


class _Handler(BaseHTTPRequestHandler):
    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        headers = {"Content-Type": self.headers.get("Content-Type", "application/json")}
        answer = self.server.answer(self.command, self.path, headers, body)
        with suppress(ConnectionError):  # the client may have been killed while it waited
            self.send_response(answer.status_code)
            self.send_header("Content-Type", answer.headers["Content-Type"])
            self.end_headers()
            self.wfile.write(answer.content)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = forward  # noqa: N815

    def log_message(self, *_):
        pass


@contextmanager
def bulk_gate(es_url):
    with httpx.Client(base_url=es_url, timeout=60, trust_env=False) as node, BulkGate(node) as gate:
        Thread(target=gate.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield gate
        finally:
            gate.shutdown()
