"""Checks half-remembered and half-typed queries on a few books. test_figures.py repeats them beside the corpus."""

import pytest

from tests.conftest import ENGINES
from tests.support import partial_cases
from tests.support.web import serving


@pytest.fixture(scope="module", params=ENGINES)
def client(request, new_module_site):
    site = new_module_site(request.param)
    site.ingest(partial_cases.BOOKS)
    with serving(site) as client:
        yield client


@pytest.mark.parametrize("case", partial_cases.CASES)
def test_partial_query_shows_its_book(client, case):
    partial_cases.check_case(client, case)
