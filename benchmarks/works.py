"""How often `work` joins books that are different works, on the public corpus: `python -m benchmarks.works`."""

import os
from collections import defaultdict
from pathlib import Path

from benchmarks.corpus import Book, collect, loaded


def groups(corpus: Path) -> list[list[Book]]:
    """The books of each work that has several."""
    collection = collect(corpus)
    by_work: dict[str, list[Book]] = defaultdict(list)
    with loaded("", *collection.deliveries) as catalogue:
        for document in catalogue.export():
            by_work[document.work].append(collection.books[document.id])
    return [books for books in by_work.values() if len(books) > 1]


if __name__ == "__main__":
    found = groups(Path(os.environ["MOKUROKU_CORPUS"]))
    print(f"{len(found):,} works have {sum(map(len, found)):,} records")
    for books in found:
        described = (
            f"{each.id} {each.subtitle} {each.volume} / {each.statement or each.author} {each.date}" for each in books
        )
        print(books[0].title, *described, sep="\n    ")
