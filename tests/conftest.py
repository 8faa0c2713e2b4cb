import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import psycopg
import pytest
import sqlalchemy as sa
from hypothesis import HealthCheck, settings

from mokuroku.store import sqlite
from tests.support import servers
from tests.support.seeded import QUICK
from tests.support.site import Site

# Seeded: every run tries the same examples.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ENGINES = ["embedded", "elasticsearch"]
ALL_ENGINES = [*ENGINES, "opensearch"]
"""OpenSearch runs the same code as Elasticsearch, so only the search tests and a few others repeat on it."""
URL_FIXTURES = {"elasticsearch": "es_url", "opensearch": "opensearch_url"}
RAM_DISK = Path("/dev/shm")

LONGEST = (
    "test_recovery",
    "test_order_independence",
    "test_figures",
    "test_airflow",
    "test_search",
    "test_search_fields",
    "test_release",
)


def pytest_collection_modifyitems(items):
    """The longest modules go first, so that neither process is left alone with one of them at the end."""
    items.sort(key=lambda item: item.path.stem not in LONGEST)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("MOKUROKU_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may skip here. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _no_real_catalogue():
    """The developer's own settings must not reach the tests."""
    ours = ("MOKUROKU_CORPUS", "MOKUROKU_NO_SKIPS", "MOKUROKU_QUICK", "MOKUROKU_SCREENSHOTS")
    ours += ("MOKUROKU_TEST_ES_URL", "MOKUROKU_TEST_OPENSEARCH_URL")
    with pytest.MonkeyPatch.context() as patch:
        for name in [each for each in os.environ if each.startswith(("MOKUROKU_", "AIRFLOW")) and each not in ours]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session", autouse=True)
def _shared_statement_cache():
    """Let all SQLite stores share their compiled SQL, which is a quarter of the processor time of a small command.

    Each command opens an engine of its own, and SQLAlchemy's cache key includes the engine's dialect object.
    """
    create_engine, statements = sqlite.create_engine, sa.util.LRUCache(2000)
    with sa.create_engine("sqlite://", poolclass=sa.NullPool).connect() as connection:
        dialect = connection.dialect

    def create_sharing_engine(url):
        engine = create_engine(url)
        engine.dialect = dialect
        engine.update_execution_options(compiled_cache=statements)
        return engine

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sqlite, "create_engine", create_sharing_engine)
        yield


@pytest.fixture(scope="session")
def corpus():
    servers.skip_if_quick()
    if not (folder := os.environ.get("MOKUROKU_CORPUS")):
        pytest.skip("MOKUROKU_CORPUS does not name the folder of public data; see docs/developing.md")
    return Path(folder)


@pytest.fixture(scope="session")
def cases():
    return Path(__file__).parent / "cases"


@pytest.fixture(scope="session")
def es_url():
    servers.skip_if_quick()
    if url := os.environ.get("MOKUROKU_TEST_ES_URL"):
        yield url
        return
    with servers.elasticsearch() as node:
        yield node.url


@pytest.fixture(scope="session")
def opensearch_url():
    servers.skip_if_quick()
    if url := os.environ.get("MOKUROKU_TEST_OPENSEARCH_URL"):
        yield url
        return
    with servers.opensearch() as node:
        yield node.url


@pytest.fixture(scope="session")
def new_database():
    with servers.postgresql() as server:

        def create():
            name = f"test_{uuid4().hex[:10]}"
            with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {name}")
            return f"{server}/{name}"

        yield create


def _uses_ram_disk():
    """Return whether sites are kept in memory. `make quick` does so if there is room, to save waiting for fsync."""
    return QUICK and os.access(RAM_DISK, os.W_OK) and shutil.disk_usage(RAM_DISK).free > 2**30


def _sites(request, tmp_path_factory):
    made = []

    def new_folder():
        if not _uses_ram_disk():
            return tmp_path_factory.mktemp("site")
        folder = TemporaryDirectory(prefix="mokuroku-test-", dir=RAM_DISK)
        request.addfinalizer(folder.cleanup)
        return Path(folder.name)

    def new_site(engine="embedded", store="sqlite"):
        es_url = "" if engine == "embedded" else request.getfixturevalue(URL_FIXTURES[engine])
        db_url = request.getfixturevalue("new_database")() if store == "postgresql" else ""
        made.append(Site(new_folder(), es_url, db_url))
        return made[-1]

    yield new_site
    for site in made:
        if site.es_url:
            site.remove_indices()


new_site = pytest.fixture(_sites, name="new_site")
new_module_site = pytest.fixture(_sites, name="new_module_site", scope="module")


@pytest.fixture
def site(new_site):
    """SQLite and the embedded engine."""
    return new_site()


@pytest.fixture(params=ENGINES)
def each_engine(request, new_site):
    return new_site(engine=request.param)


@pytest.fixture(params=ALL_ENGINES)
def all_engines(request, new_site):
    return new_site(engine=request.param)


@pytest.fixture(params=["sqlite", "postgresql"])
def each_store(request, new_site):
    return new_site(store=request.param)
