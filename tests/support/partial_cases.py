"""Reads the rows of tests/cases/partial/cases.tsv, and checks them against a server that has books.mrc."""

from pathlib import Path

import pytest

from benchmarks.corpus import read_tsv

FOLDER = Path(__file__).parents[1] / "cases/partial"
BOOKS = (FOLDER / "books.mrc").read_bytes()
CASES = [pytest.param(row, id=row["query"]) for row in read_tsv(FOLDER / "cases.tsv")]


def _shown(client, query, where):
    """Return the titles, or the suggestions, in the place that a row names."""
    if where == "suggest":
        answer = client.get("/api/suggest", params={"q": query}).raise_for_status().json()
        return [suggestion["text"] for suggestion in answer["suggestions"]]
    page = client.get("/api/search", params={"q": query, "limit": 100}).raise_for_status().json()
    hits, near = ([book["title"] for book in page[part]] for part in ("hits", "near"))
    return {
        "hits": hits,
        "not in hits": hits,
        "near": near,
        "hits or near": hits + near,
        "first three": hits[:3],
        "first three of hits, then near": (hits + near)[:3],
    }[where]


def check_case(client, case):
    """Assert that the row's query shows what is wanted where the row says."""
    wanted, where = case["wanted"], case["where"]
    shown = _shown(client, case["query"], where)
    if where == "not in hits":
        assert wanted not in shown
    elif wanted.startswith("any title with "):
        assert any(wanted.removeprefix("any title with ") in title for title in shown), shown
    else:
        assert wanted in shown, shown
