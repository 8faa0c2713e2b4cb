"""A web account with read-only access serves an embedded index that another account writes."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.records import whole
from tests.support.site import Site

# It answers each path on its input with a status and a body. Python itself may be in a folder that only root can read,
# so it first answers a few requests as root, in an application of its own, to import what they need.
SERVER = """
import os, sys
from fastapi.testclient import TestClient
from mokuroku import settings
from mokuroku.pipeline.workspace import Workspace
from mokuroku.web.app import create_app

with Workspace(settings.load()) as workspace:
    for path in "/api/search?q=猫", "/records/trc:1", "/status", "/metrics":
        TestClient(create_app(workspace)).get(path)
os.setgroups([]), os.setgid(65534), os.setuid(65534)
client = TestClient(create_app(Workspace(settings.load())))
for path in sys.stdin:
    response = client.get(path.strip())
    print(response.status_code, response.text.replace("\\n", " "), flush=True)
"""


@pytest.fixture
def shared_site():
    if os.geteuid():
        pytest.skip("only root can act as a second user")
    umask = os.umask(0o022)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        yield Site(Path(folder))
    os.umask(umask)


def test_another_account_searches_through_publishes_and_rebuilds(shared_site):
    shared_site.ingest(whole("1", "猫の話"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([sys.executable, "-c", SERVER], env=os.environ | shared_site.env, **pipes) as server:

        def get(path):
            print(path, file=server.stdin, flush=True)
            status, _, body = server.stdout.readline().partition(" ")
            assert status == "200", body
            return body

        assert '"total":1,' in get("/api/search?q=猫")
        shared_site.ingest(whole("2", "猫の絵"))
        assert '"total":2,' in get("/api/search?q=猫")
        shared_site.ok("rebuild")
        assert '"total":2,' in get("/api/search?q=猫")
        shared_site.ingest(whole("3", "猫の歌"))
        assert '"total":3,' in get("/api/search?q=猫&facets=all")
        assert "猫の歌" in get("/records/trc:3")
        assert '"documents":3,' in get("/api/health")
        assert "取込状況" in get("/status")
        assert "mokuroku" in get("/metrics")
