"""Tests that a URL is refused where a setting needs a path."""

from pathlib import Path

import pytest

from mokuroku import Catalogue
from mokuroku.errors import MokurokuError

URL = "s3://bucket/catalogue"


@pytest.mark.parametrize("place", ["file", "environment", "flag"])
def test_home_that_is_a_url_is_refused(site, monkeypatch, place):
    monkeypatch.chdir(site.folder)
    site.configure(f'home = "{URL}"' if place == "file" else "")
    site.env["MOKUROKU_HOME"] = URL if place == "environment" else ""
    run = site.run("ingest", site.file("書名\n本\n"), *(["--home", URL] if place == "flag" else []))
    assert (run.status, "home is a URL (s3://" in run.err, Path("s3:").exists()) == (1, True, False)


@pytest.mark.parametrize("home", [URL, Path(URL)])
def test_catalogue_refuses_a_url(home):
    with pytest.raises(MokurokuError, match="home is a URL"):
        Catalogue(home)
