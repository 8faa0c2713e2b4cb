"""Tests harvesting over OAI-PMH."""

import time
from datetime import UTC, date, datetime, timedelta

import pytest
from defusedxml.ElementTree import parse

from mokuroku.pipeline.loading import answers, harvest
from mokuroku.updates.dating import today
from mokuroku.updates.patterns import DateRange
from tests.fetch.test_fetch import age, archived, fetched
from tests.support.records import marc
from tests.support.services import Repository, marcxml

TODAY = datetime.now(UTC).date()


def book(number, title="本"):
    return marcxml(marc(f"{number:09d}", f"245 00$a{title}", version=""))


def declare(site, repository, more=""):
    site.configure(f'sources.union = {{ protocol = "oai-pmh", url = "{repository.url}"{more} }}')


def once(condition, answer):
    """Trouble for the first request that meets the condition."""
    left = [answer]
    return lambda parameters, body: left.pop()(body) if left and condition(parameters) else None


def resumes(parameters):
    return "resumptionToken" in parameters


def stored(site):
    return sum(site.status()["records"].values())


@pytest.fixture
def waits(monkeypatch):
    monkeypatch.setattr(time, "sleep", (asked := []).append)
    return asked


@pytest.fixture
def repository(site):
    with Repository().running() as running:
        for number in range(1, 6):
            running.put(f"oai:x:{number}", "2020-01-01", book(number))
        declare(site, running)
        yield running


def test_changes_and_deletions_count_in_the_order_of_harvest_and_can_be_replayed(site, new_site, repository):
    assert (len(fetched(site)["new"]), stored(site)) == (3, 5)
    repository.put("oai:x:2", TODAY, None)
    for title in "甲", "乙", "甲":
        repository.put("oai:x:1", TODAY, book(1, title))
        site.ok("fetch")
        assert site.show("jpmarc:000000001")["title"] == title
    assert (stored(site), repository.lists[-1]["from"]) == (4, str(TODAY - timedelta(1)))
    declare(restored := new_site(), repository)
    restored.ok("replay", site.home / "archive")
    assert restored.export() == site.export()
    restored.ok("fetch")
    assert (repository.lists[-1]["from"], restored.export()) == (str(TODAY - timedelta(1)), site.export())


def test_answers_that_differ_only_in_their_date_are_no_news(site, repository):
    declare(site, repository, ", silent_days = 2")
    repository.items = {"oai:x:1": (str(TODAY), book(1))}
    assert [len(fetched(site)["new"]) for _ in range(4)] == [1, 0, 0, 0]
    assert (len(archived(site)), site.run("check").status) == (1, 0)
    age(site, 3)
    site.ok("fetch")
    assert "union has sent nothing since" in site.run("check").out


@pytest.mark.parametrize("token", ["kept", "expired", "refused"])
def test_harvest_goes_on_after_a_crash(site, repository, monkeypatch, token):
    def crash(*_, **__):
        raise SystemExit(9)

    with monkeypatch.context() as patch:  # the second page reaches the archive, but not the store
        repository.trouble = once(resumes, lambda _: patch.setattr(answers.arrivals, "add", crash))
        assert site.run("fetch").status == 9
    assert "did not run to its end" in site.run("check").out
    if token == "expired":
        repository.tokens.clear()
    elif token == "refused":
        repository.trouble = once(resumes, lambda _: (400, {}, b"bad token"))
    assert site.ok("fetch", "--json").json["read"] == stored(site) == 5
    assert (len(repository.lists), site.run("check").status) == (1 if token == "kept" else 2, 0)


@pytest.mark.parametrize(
    ("answer", "wait"),
    [
        (lambda _: (429, {}, b""), 2),
        (lambda _: (429, {"Retry-After": 7}, b""), 7),
        (lambda _: (503, {}, b""), 1),
        (lambda _: (503, {"Retry-After": 9}, b""), 9),
        (lambda _: (200, {}, b"<error><code>429</code></error>"), 1),
        (lambda body: (200, {}, body[: body.index(b"<resumptionToken")]), 1),
        (lambda body: (422, {}, body.split(b"<List")[0] + b'<error code="badResumptionToken"/></OAI-PMH>'), 0),
    ],
)
def test_passing_trouble_loses_and_repeats_nothing(site, repository, waits, answer, wait):
    repository.trouble = once(resumes, answer)
    report = site.ok("fetch", "--no-load", "--json").json["fetched"][0]
    assert (len(report["new"]), max(waits)) == (3, wait)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((429, {}, b""), "is busy (HTTP status 429)"),
        ((404, {}, b"gone"), "HTTP status 404"),
        ((200, {}, b"<html><body>login"), "is a web page"),
        ((200, {}, b"<rss/>"), "not OAI-PMH"),
        ((200, {}, b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "declares XML entities"),
        ((200, {}, b" " * 1_100_000), "raise most_megabytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_lasting_trouble_fails_the_fetch_and_keeps_the_pages_before_it(site, repository, waits, answer, message):
    declare(site, repository, ", most_megabytes = 1")
    repository.trouble = lambda parameters, _: resumes(parameters) and answer
    run = site.run("fetch", "--no-load")
    assert (run.status, message in run.err, len(archived(site))) == (1, True, 1)


def test_tokens_that_lead_in_a_circle_end_the_fetch(site, repository):
    pages = []
    repository.trouble = lambda parameters, body: resumes(parameters) and (pages.append(body) or (200, {}, pages[0]))
    assert "in a circle" in site.run("fetch", "--no-load").err


def test_ill_formed_record_is_quarantined_and_does_not_bar_the_rest(site, repository):
    repository.trouble = once(resumes, lambda body: (200, {}, body.replace(b"</subfield>", b"&</subfield>", 1)))
    site.run("fetch")
    assert (stored(site), site.status()["counts"]["quarantined"], site.status()["refused"]) == (4, 1, [])


def test_page_that_is_ill_formed_outside_its_records_is_reported_and_does_not_bar_the_rest(site, repository):
    repository.trouble = once(resumes, lambda body: (200, {}, body.replace(b"<ListRecords>", b"&<ListRecords>", 1)))
    assert (site.run("fetch").status, stored(site), len(site.status()["refused"])) == (1, 3, 1)


def test_range_of_days_does_not_move_the_daily_harvest(site, repository):
    repository.put("oai:x:9", "2021-05-05", book(9))
    site.ok("fetch", "--from", "2021-05-01", "--to", "2021-05-05")
    with site.workspace() as workspace:
        arrived = answers.AnswerRecorder(workspace, "union").earlier_arrivals
    assert (stored(site), len(harvest.pages_for_range(arrived, DateRange(date(2021, 5, 1), date(2021, 5, 5))))) == (
        1,
        1,
    )
    site.ok("fetch")
    assert stored(site) == 6


def test_ndl_is_asked_a_year_at_a_time_and_then_for_its_last_two_days(site, corpus, waits):
    with Repository((corpus / "ndl/oai/identify.xml").read_bytes()).running() as ndl:
        days = "2022-10-01", "2023-09-30", "2023-10-01", today()
        for path, day in zip(sorted(corpus.glob("ndl/sru/R100000002-*.xml")), days, strict=False):
            ndl.put(identifier := f"oai:ndlsearch.ndl.go.jp:{path.stem}", day, parse(path).findtext(".//{*}recordData"))
        overload = (corpus / "ndl/oai/error-429.xml").read_bytes()
        ndl.trouble = once(lambda parameters: "from" in parameters, lambda _: (429, {}, overload))
        site.configure(f'sources.ndl = {{ preset = "ndl-national", url = "{ndl.url}", first_day = 2020-01-01 }}')
        site.ok("fetch")
        assert (stored(site), ndl.lists[0]["from"], waits.count(1)) == (4, "2022-10-01T00:00:00Z", len(ndl.asked))
        ndl.put(identifier, today(), None)
        site.ok("fetch")
    assert stored(site) == 3
    assert ndl.lists[-1] == {
        "verb": "ListRecords",
        "metadataPrefix": "dcndl",
        "set": "iss-ndl-opac-national",
        "from": f"{today() - timedelta(2)}T00:00:00Z",
    }
