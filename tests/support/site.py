"""One installation, driven through its command line."""

import io
import json
import os
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from itertools import count
from typing import NamedTuple
from unittest import mock
from uuid import uuid4

import psycopg

from mokuroku import settings
from mokuroku.cli import main
from mokuroku.pipeline.workspace import Workspace
from mokuroku.search.searcher import Search, Searcher
from tests.support.records import as_bytes


class Run(NamedTuple):
    status: int
    stdout: bytes
    err: str

    @property
    def out(self):
        return self.stdout.decode()

    @property
    def json(self):
        return json.loads(self.stdout)


class Site:
    def __init__(self, folder, es_url="", db_url=""):
        self.folder, self.es_url, self.prefix = folder, es_url, f"test-{uuid4().hex[:10]}"
        self.home = folder / "home"
        self.home.mkdir(parents=True)
        self.env = {
            "MOKUROKU_HOME": str(self.home),
            "MOKUROKU_CONFIG": str(self.configure("")),
            "MOKUROKU_INDEX": self.prefix,
            "MOKUROKU_ES_URL": es_url,
            "MOKUROKU_DB_URL": db_url,
        }
        self._numbers = count(1)

    def configure(self, toml):
        (config := self.folder / "mokuroku.toml").write_text(toml, "utf-8")
        return config

    def workspace(self):
        with mock.patch.dict(os.environ, self.env):
            return Workspace(settings.load())

    def run(self, *arguments, stdin=b""):
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        typed = io.TextIOWrapper(io.BytesIO(stdin))
        with (
            mock.patch.dict(os.environ, self.env),
            mock.patch("sys.stdin", typed),
            redirect_stdout(out),
            redirect_stderr(err),
        ):
            try:
                status = main([str(each) for each in arguments])
            except SystemExit as usage:
                status = usage.code
        return Run(status, out.buffer.getvalue(), err.buffer.getvalue().decode())

    def ok(self, *arguments):
        run = self.run(*arguments)
        assert run.status == 0, run.err
        return run

    def spawn(self, *arguments, **options):
        """The same command as a process of its own."""
        command = [sys.executable, "-m", "mokuroku", *map(str, arguments)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        return subprocess.Popen(command, env=os.environ | self.env, text=True, **options)

    def file(self, *records, name=None):
        path = self.folder / (name or f"{next(self._numbers)}.dat")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"".join(map(as_bytes, records)))
        return path

    def ingest(self, *records):
        """Each record is a delivery of its own, in this order."""
        return self.ok("ingest", "--json", *map(self.file, records)).json

    def deliver(self, **days):
        """`d0105=record` is the file 20260105.dat."""
        return self.ok("ingest", "--json", *(self.file(each, name=f"2026{day[1:]}.dat") for day, each in days.items()))

    def findings(self, kind):
        return [(each["id"], each["detail"]) for each in self.status()[kind]]

    def show(self, record_id):
        run = self.run("show", record_id, "--json")
        assert run.status in (0, 1), run.err
        return run.json if run.status == 0 else None

    def raw(self, record_id):
        return self.ok("show", record_id, "--raw").out

    def search(self, query, *options):
        return self.ok("search", "--json", *options, "--", query).json

    def find(self, query, field="any", *options):
        return [hit["id"] for hit in self.search(query, "--field", field, *options)["hits"]]

    def titles(self, query, field="any", *options):
        return [hit["title"] for hit in self.search(query, "--field", field, *options)["hits"]]

    def indexed(self):
        """The title of every book that a search can find, by id."""
        with self.workspace() as workspace:
            return {each.id: each.title for each in Searcher(workspace.engine.open()).search(Search(limit=1000)).hits}

    def export(self):
        return self.ok("export").stdout + self.ok("export", "--authorities").stdout

    def status(self):
        return self.ok("status", "--json").json

    def remove_indices(self):
        with self.workspace() as workspace:
            for generation in workspace.engine.generations():
                workspace.engine.drop(generation)

    def empty(self):
        """Remove the store, the archive and the indices. The settings stay."""
        self.remove_indices()
        shutil.rmtree(self.home)
        self.home.mkdir()
        if db_url := self.env["MOKUROKU_DB_URL"]:
            with psycopg.connect(db_url, autocommit=True) as connection:
                connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
