"""Tests that `check` never fails in the ordinary month of a library with a supplier and a spreadsheet."""

from datetime import timedelta

import pytest

from mokuroku.updates.dating import today
from tests.support.records import books, delete, patch

SETTINGS = """
[sources.supplier]
url = "drop"
pattern = "{date}.dat"
settle_seconds = 0

[sources.shelves]
url = "shelves"
settle_seconds = 0
"""


def daily_file(number, day):
    """Return three new books, a patch and a delete, and once a week a damaged record and a patch that must wait."""
    date = f"{day:%Y%m%d}"
    records = [
        books(3, start=100 + 3 * number, date=date),
        patch(str(30000000 + number), 2, "251A 改題", date=date),
        delete(str(30000040 + number), 2, date=date),
    ]
    if number % 7 == 3:
        records += ["***x\r\n", patch(str(90000000 + number), 2, "251A 未着", date=date)]
    return records


def spreadsheet(edition):
    """Return a list that gains a row with each edition, has one copy moved, and always has two unreadable rows."""
    rows = [f"{copy},蔵書{copy},{'書庫' if copy == edition else '開架'}" for copy in range(1, 31 + edition)]
    return "\n".join(["登録番号,書名,配架場所", *rows, "1,番号が重なる本,開架", "2,これも重なる本,開架", ""])


@pytest.mark.parametrize(
    ("engine", "store", "is_fetched"), [("embedded", "sqlite", True), ("elasticsearch", "postgresql", False)]
)
def test_check_never_fails(new_site, engine, store, is_fetched):
    site = new_site(engine, store)
    site.configure(SETTINGS if is_fetched else SETTINGS.partition("[sources.shelves]")[0])
    start = today() - timedelta(30)
    site.ok("ingest", "--issued", start, site.file(books(70, date=f"{start:%Y%m%d}"), name="ruiseki.dat"))
    for number in range(30):
        day = start + timedelta(number + 1)
        site.file(*daily_file(number, day), name=f"drop/{day:%Y%m%d}.dat")
        edition = 4 if number == 12 else number // 2  # one day, the edits of several days are taken back
        sheet = site.file(spreadsheet(edition), name="shelves/蔵書.csv")
        site.run("fetch")  # exits 1 whenever it quarantines a record
        if not is_fetched:
            site.run("ingest", sheet)
        run = site.run("check")
        assert run.status == 0, f"day {number}: {run.out}"
    counts = site.status()["counts"]
    assert (counts["waiting"], counts["quarantined"] > 30) == (4, True)
    site.ok("verify")
