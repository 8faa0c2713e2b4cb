"""Tests looking up the ISBNs of a library's copies."""

import time

import pytest

from mokuroku.fetch import sru
from mokuroku.pipeline.loading import isbn_lookup
from tests.fetch.test_fetch import age, archived
from tests.support.services import Search, diagnostic

UNKNOWN = "9784999999996"


def declare(site, ndl, more=""):
    look_up = f'sources.isbn = {{ preset = "ndl-isbn", url = "{ndl.url}"{more} }}'
    site.configure(f'{look_up}\nsources.drop = {{ url = "drop", settle_seconds = 0, silent_days = 0 }}')


def look_up(site, ndl):
    """The ISBNs that one run asks for, and the run."""
    ndl.asked.clear()
    run = site.run("fetch", "isbn", "--no-load", "--json")
    return list(dict.fromkeys(ndl.isbns)), run


@pytest.fixture
def ndl(site, corpus, monkeypatch):
    with Search(corpus / "ndl/sru").running() as running:
        running.waits = []
        monkeypatch.setattr(time, "sleep", running.waits.append)
        declare(site, running)
        yield running


@pytest.fixture
def wanted(ndl, monkeypatch):
    """Seven ISBNs that NDL has, and that stay wanted whatever is found."""
    numbers = sorted(filter(None, ndl.answers))[:7]
    monkeypatch.setattr(isbn_lookup, "wanted_isbns", lambda _: numbers)
    return numbers


def test_run_is_bounded_paced_and_honest_and_neither_miss_nor_find_is_soon_repeated(site, ndl, wanted):
    wanted.insert(0, UNKNOWN)
    declare(site, ndl, ', most_lookups = 5, contact = "library@example.org"')
    asked, run = look_up(site, ndl)
    assert (asked, ndl.waits, len(archived(site))) == (wanted[:5], [1] * 5, 1)
    assert run.json["fetched"][0]["looked_up"] == {"found": 4, "missed": 1, "left": 3, "resting": 0}
    assert [(each[:9], "library@example.org" in each) for each in ndl.agents] == [("mokuroku/", True)]
    assert (look_up(site, ndl)[0], look_up(site, ndl)[0]) == (wanted[5:], [])
    age(site, 31)
    wanted.append("9784999999989")
    assert look_up(site, ndl)[0][:2] == [wanted[-1], UNKNOWN]


def test_look_up_with_nothing_to_ask_is_not_silent_and_has_no_dates(site, ndl):
    site.ok("fetch", "isbn")
    age(site, 400)
    assert (site.run("check", "isbn").status, ndl.asked) == (0, [])
    assert "has no dates" in site.run("fetch", "isbn", "--from", "2026-01-01").err


def test_interrupted_run_keeps_what_it_found(site, ndl, wanted, monkeypatch):
    def until_stopped(session, source, isbn, ask=sru.look_up):
        if isbn == wanted[4]:
            raise SystemExit(9)
        return ask(session, source, isbn)

    with monkeypatch.context() as patch:
        patch.setattr(isbn_lookup, "_BATCH_SIZE", 3)
        patch.setattr(sru, "look_up", until_stopped)
        assert (look_up(site, ndl)[1].status, len(archived(site))) == (9, 2)
    assert look_up(site, ndl)[0] == wanted[4:]


def test_overload_ends_the_run_and_is_no_miss(site, ndl, wanted, corpus):
    overload = 429, {}, (corpus / "ndl/oai/error-429.xml").read_bytes()
    ndl.trouble = lambda parameters, _: wanted[2] in parameters["query"] and overload
    asked, run = look_up(site, ndl)
    assert (asked, run.status, "is busy" in run.err) == (wanted[:3], 1, True)
    ndl.trouble = lambda *_: None
    assert look_up(site, ndl)[0] == wanted[2:]


@pytest.mark.parametrize(
    "answer", [(200, {}, diagnostic("illegal query syntax")), (200, {}, b"<html><body>"), (500, {}, b"")]
)
def test_isbns_that_fail_are_no_misses_and_do_not_bar_the_rest(site, ndl, wanted, answer):
    ndl.trouble = lambda parameters, _: any(each in parameters["query"] for each in wanted[:3]) and answer
    asked, run = look_up(site, ndl)
    assert (asked, run.status, "3 failures in a row" in run.err) == (wanted[:3], 1, True)
    assert look_up(site, ndl)[0] == wanted[3:] + wanted[:3]


def test_list_in_the_drop_folder_gets_its_books_in_one_command(site, new_site, ndl):
    known = sorted(filter(None, ndl.answers))
    rows = [f"{number},{isbn},913 ア,一般" for number, isbn in enumerate([*known, UNKNOWN], 1)]
    site.file("\n".join(["登録番号,ISBN,請求記号,配架場所", *rows, ""]).encode("cp932"), name="drop/蔵書.csv")
    summary = site.ok("fetch", "--json").json
    assert (len(summary["deliveries"]), sorted(ndl.isbns)) == (2, sorted([*known, UNKNOWN]))
    shelved = [hit for isbn in known for hit in site.search(isbn, "--field", "isbn")["hits"] if hit["holdings"]]
    assert len(shelved) == len(known)
    assert (look_up(site, ndl)[0], site.run("check").status) == ([], 0)
    (restored := new_site()).ok("replay", site.home / "archive")
    assert restored.export() == site.export()
