"""Tests when a list of copies that is loaded again is a repeat. The lists are model-written."""

HEADER = "登録番号,書名,配架場所\n"
SHELVED, MOVED = f"{HEADER}1,川の本,一般\n", f"{HEADER}1,川の本,書庫\n"


def states(site, *paths):
    return [delivery["state"] for delivery in site.ok("ingest", "--json", *paths).json["deliveries"]]


def locations(site):
    return [copy["location"] for book in site.search("", "--sort", "call_number")["hits"] for copy in book["holdings"]]


def test_folder_that_is_loaded_again_changes_nothing(site, cases):
    folder = cases / "copies/folder-again"
    for name in "蔵書.csv", "書庫入れ.csv", "廃棄.csv":
        site.ok("ingest", folder / name)
    assert (states(site, folder), locations(site)) == (["already_loaded"] * 3, ["書庫"])


def test_files_of_one_name_in_two_subfolders_are_not_edits_of_each_other(site):
    site.file(SHELVED, name="lists/a/蔵書.csv")
    site.file(f"{HEADER}2,山の本,書庫\n", name="lists/b/蔵書.csv")
    site.ok("ingest", site.folder / "lists")
    site.ingest(MOVED)
    assert (states(site, site.folder / "lists"), locations(site)) == (["already_loaded"] * 2, ["書庫", "書庫"])


def test_edit_that_is_taken_back_counts_once(site):
    outcomes = [states(site, site.file(rows, name="蔵書.csv"))[0] for rows in (SHELVED, MOVED, SHELVED, SHELVED)]
    assert (outcomes, locations(site)) == (["loaded", "loaded", "loaded", "already_loaded"], ["一般"])
