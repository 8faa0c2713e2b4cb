"""Real servers on loopback, each started for the tests and stopped after them."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import yaml

from tests.support.seeded import QUICK

ROOT = Path(__file__).parents[2]
JAVA_OPTIONS = "-Xms1g -Xmx1g -XX:TieredStopAtLevel=1"  # a test's node is too short-lived to repay optimising


def free_port():
    skip_if_quick()  # a port is for a server
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_for(condition, seconds=60, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(pause)
    return result


def listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def skip_if_quick():
    """Skip a test that needs more than Python, when `make quick` is running."""
    if QUICK:
        pytest.skip("needs a server, another program or the corpus; `make test` runs it")


def program(name):
    """Return the path of a program, or skip the test."""
    skip_if_quick()
    postgresql_folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    folders = [*postgresql_folders, *os.get_exec_path(), "/usr/sbin"]
    return shutil.which(name, path=os.pathsep.join(map(str, folders))) or pytest.skip(f"{name} is not installed")


def require(*names):
    for name in names:
        program(name)


@contextmanager
def open_folder():
    """Outside pytest's own folders, which the unprivileged user that runs a server may not enter."""
    with tempfile.TemporaryDirectory(prefix="mokuroku-test-") as name:
        Path(name).chmod(0o755)
        yield Path(name)


def without_analyser_warning(messages):
    """Leave out the warning that each new index draws on the minimal Elasticsearch."""
    return re.sub(".* refused the analysers, .*\n", "", messages)


class Node:
    """A search node that one of the scripts starts and stops."""

    def __init__(self, script, url, env):
        self._script, self.url, self._env = ROOT / "scripts" / script, url, os.environ | env

    def _run(self, command):
        done = subprocess.run([self._script, command], env=self._env, capture_output=True, text=True)
        if "needs Java" in done.stderr:
            pytest.skip(done.stderr.strip())
        assert done.returncode == 0, done.stderr
        return done.stdout

    def start(self):
        self.greeting = self._run("start")

    def stop(self):
        self._run("stop")


class ElasticsearchNode(Node):
    def __init__(self, folder, version, password):
        port = free_port()
        env = {"ES_DIR": str(folder), "ES_PORT": str(port), "ES_PASSWORD": password, "ES_JAVA_OPTS": JAVA_OPTIONS}
        env |= {"ES_VERSION": version} if version else {}
        super().__init__("elasticsearch.sh", f"{'https' if password else 'http'}://127.0.0.1:{port}", env)
        self._folder = folder
        self.password, self.ca_file = password, str(folder / "config" / "ca.crt")

    def add_accounts(self, roles):
        """A user for each role in this YAML, named after it and with the node's password. They take some seconds."""
        config = self._folder / "config"
        secret = (config / "users").read_text().splitlines()[0].partition(":")[2]
        names = ["admin", *yaml.safe_load(roles)]
        (config / "roles.yml").write_text(roles)
        (config / "users_roles").write_text("superuser:admin\n" + "".join(f"{name}:{name}\n" for name in names[1:]))
        (config / "users").write_text("".join(f"{name}:{secret}\n" for name in names))


@contextmanager
def _started(node):
    try:
        node.start()
        yield node
    finally:
        node.stop()


@contextmanager
def elasticsearch(version="", password=""):
    require("java", "mvn", "curl", "openssl")
    with open_folder() as folder, _started(ElasticsearchNode(folder / "node", version, password)) as node:
        yield node


@contextmanager
def opensearch():
    require("java", "mvn", "curl")
    port = free_port()
    with open_folder() as folder:
        env = {
            "OPENSEARCH_DIR": str(folder / "node"),
            "OPENSEARCH_PORT": str(port),
            "OPENSEARCH_JAVA_OPTS": JAVA_OPTIONS,
        }
        with _started(Node("opensearch.sh", f"http://127.0.0.1:{port}", env)) as node:
            yield node


@contextmanager
def postgresql():
    """The server's URL, without a database. Its locale is not C, as a library's would not be."""
    port, user = free_port(), "nobody" if os.geteuid() == 0 else None
    with open_folder() as folder:
        if user:
            shutil.chown(folder, user)

        def run(tool, *arguments):
            command = [program(tool), "-D", folder / "data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run(
            "initdb",
            "-U",
            "test",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--locale=C",
            "--locale-provider=icu",
            "--icu-locale=ja",
        )
        run("pg_ctl", "-w", "-l", folder / "log", "-o", f"-h 127.0.0.1 -p {port} -k ''", "start")
        try:
            yield f"postgresql://test@127.0.0.1:{port}"
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


@contextmanager
def running(process):
    try:
        yield process
    finally:
        process.terminate()
        process.communicate(timeout=30)


@contextmanager
def pgbouncer(database_url):
    """The same database's URL through a pooler, which gives each transaction whichever session is free."""
    pooler, port, server = program("pgbouncer"), free_port(), urlsplit(database_url)
    with open_folder() as folder:
        (config := folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port} user={server.username}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\nserver_round_robin = 1\n"
        )
        with running(subprocess.Popen([pooler, "-q", config], user="nobody" if os.geteuid() == 0 else None)):
            wait_for(lambda: listening(port), seconds=10)
            yield database_url.replace(f":{server.port}/", f":{port}/")


@contextmanager
def redis(folder):
    require("redis-server")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with running(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)):
        wait_for(lambda: listening(port))
        yield f"redis://127.0.0.1:{port}/0"
