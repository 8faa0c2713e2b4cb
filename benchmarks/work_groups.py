"""Lists the records of the public corpus that are grouped as one work, so that wrong groups can be spotted.

Run it as `python -m benchmarks.work_groups`, with MOKUROKU_CORPUS set.
"""

import os
from collections import defaultdict
from pathlib import Path

from benchmarks.corpus import Book, build_collection, temporary_catalogue


def work_groups(corpus: Path) -> list[list[Book]]:
    """Return the books of each work that has several."""
    collection = build_collection(corpus)
    by_work: dict[str, list[Book]] = defaultdict(list)
    with temporary_catalogue("", *collection.deliveries) as catalogue:
        for document in catalogue.export():
            by_work[document.work].append(collection.books[document.id])
    return [books for books in by_work.values() if len(books) > 1]


def main() -> None:
    groups = work_groups(Path(os.environ["MOKUROKU_CORPUS"]))
    print(f"{len(groups):,} works have {sum(map(len, groups)):,} records")
    for books in groups:
        lines = (
            f"{book.id} {book.subtitle} {book.volume} / {book.statement or book.author} {book.date}" for book in books
        )
        print(books[0].title, *lines, sep="\n    ")


if __name__ == "__main__":
    main()
