"""Each history in cases/copies ends as a librarian would expect, in every order of its files, and loaded twice."""

from pathlib import Path

import pytest

from tests.support.seeded import orders

HISTORIES = Path(__file__).parents[1] / "cases/copies"
RIVER_BOOK = "trc:26000001"


def books(site):
    """Return every book that a search can find."""
    return [site.show(record_id) for record_id in site.indexed()]


def copies_by_title(site):
    """Return the number and location of the copies of every book."""
    return {
        book["title"]: [(int(copy["registration_number"]), copy.get("location")) for copy in book["holdings"]]
        for book in books(site)
    }


def holders(site):
    return site.find("", "any", "--filter", "held=true")


def check_withdrawn(site):
    assert (copies_by_title(site), holders(site)) == ({"川の本": []}, [])


def check_number_reused(site):
    assert copies_by_title(site) == {"川の本": [], "新しい本": [(100, "一般")]}
    assert holders(site) == ["trc:26000002"]
    (finding,) = site.status()["changed_books"]
    assert (finding["id"], "100" in finding["part"] + finding["detail"]) == ("trc:26000002", True)


def check_isbn_corrected(site):
    assert (copies_by_title(site), holders(site)) == ({"川の本": [(1, "一般")]}, [RIVER_BOOK])


def check_book_merged(site):
    assert (copies_by_title(site), holders(site)) == ({"新番号の本": [(1, "一般")]}, ["trc:26000003"])


def check_isbn_reused(site):
    assert copies_by_title(site) == {"古い詩集": [(2, "一般")], "新しい旅行案内": []}
    assert holders(site) == ["trc:26000005"]


def check_titles_disagree(site):
    assert copies_by_title(site) == {"川の本": [(1, "一般")]}
    assert site.find("星の料理帖") == [RIVER_BOOK]
    ((_, detail),) = site.findings("titles_disagree")
    assert "星の料理帖" in detail


def check_sheet_of_moves(site):
    assert copies_by_title(site) == {"川の本": [(1, "書庫")], "村の歴史": [(2, "書庫")]}
    assert RIVER_BOOK in holders(site)
    call_numbers = {book["title"]: book["holdings"][0]["call_number"] for book in books(site)}
    assert call_numbers == {"川の本": "452 カ", "村の歴史": "213 ム"}


def check_brief_address(site):
    assert copies_by_title(site) == {"川の本": [(1, "一般")], "見本小学校百年史": [(2, "郷土")]}


CHECKS = {
    "list-withdraws-trc-copy": check_withdrawn,
    "trc-withdraws-listed-copy": check_withdrawn,
    "number-reused": check_number_reused,
    "isbn-corrected": check_isbn_corrected,
    "book-merged": check_book_merged,
    "isbn-reused": check_isbn_reused,
    "titles-disagree": check_titles_disagree,
    "sheet-of-moves": check_sheet_of_moves,
    "brief-address": check_brief_address,
}
IN_ANY_ORDER = sorted({path.name for path in HISTORIES.iterdir() if path.is_dir()} - {"folder-again"})


def every_order(name):
    return orders(sorted((HISTORIES / name).iterdir()))


def load(site, paths):
    for path in paths:
        site.ok("ingest", path)


@pytest.mark.parametrize("name", IN_ANY_ORDER)
def test_history_ends_rightly_in_every_order_and_when_loaded_again(new_site, name):
    exports = set()
    for order in every_order(name):
        site = new_site()
        load(site, order)
        CHECKS[name](site)
        exports.add(site.export())
        site.ok("ingest", *order)
        exports.add(site.export())
        site.ok("verify")
    assert len(exports) == 1


def test_brief_ids_redirect_to_the_books_that_their_copies_now_have(new_site):
    first_list_alone = new_site()
    first_list_alone.ok("ingest", HISTORIES / "brief-address/20260110.csv")
    brief_ids = {title: record_id for record_id, title in first_list_alone.indexed().items()}
    for order in every_order("brief-address"):
        site = new_site()
        load(site, order * 2)
        assert site.show(brief_ids["川の本"])["id"] == RIVER_BOOK
        assert site.show(brief_ids["百年史"])["title"] == "見本小学校百年史"


def test_ingesting_a_folder_of_undated_lists_again_changes_nothing(each_store):
    site, folder = each_store, HISTORIES / "folder-again"
    load(site, [folder / "蔵書.csv", folder / "書庫入れ.csv", folder / "廃棄.csv"])
    assert copies_by_title(site) == {"川の本": [(1, "書庫")]}
    exported = site.export()
    for _ in range(2):
        deliveries = site.ok("ingest", "--json", folder).json["deliveries"]
        assert [delivery["state"] for delivery in deliveries] == ["already_loaded"] * 3
        assert site.export() == exported
    site.ok("verify")
