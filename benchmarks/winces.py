"""What a cataloguer would wince at in the documents of the public corpus: `python -m benchmarks.winces`."""

import io
import os
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from benchmarks.corpus import rows
from mokuroku.documents import build
from mokuroku.documents.conventions import Conventions
from mokuroku.documents.model import Document
from mokuroku.formats import readers
from mokuroku.formats.change import Action, Change, Notices
from mokuroku.updates.current import Current, Part

_PAIRS = ("[]", "〔〕", "［］", "()（）", "「」", "『』")
_STRAY_MARK = re.compile(r"^[:;/=,] |^\. | [:;/=]$|,$|∥|\|\|")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ufffd]")


def _nacsis(corpus: Path, every: int) -> bytes:
    def record(row: dict[str, str]) -> str:
        title = " / ".join(filter(None, [row["title"], row["creator"]]))
        publication = " , ".join(filter(None, [row["publisher"], row["publicationDate"]]))
        return f"<{row['ncid']}>\nTR:{title}\nED:{row['edition']}\nPUB: : {publication}\nNOTE:{row['note']}\n"

    return "".join(map(record, rows(corpus / "nacsis-books-10000.tsv")[::every])).encode()


def public_records(corpus: Path, every: int = 1) -> Iterator[Document]:
    """Every MARC and DC-NDL record, and one in `every` of NACSIS-CAT's."""
    paths = [corpus / "japan-marc-233.mrc", *corpus.glob("marc21/*.*"), *corpus.glob("ndl/[sd]*/*")]
    for content in [*map(Path.read_bytes, sorted(paths)), _nacsis(corpus, every)]:
        layout = readers.detect(partial(io.BytesIO, content))
        for change in layout.read(io.BytesIO(content), Notices()) if layout else ():
            if isinstance(change, Change) and change.action is Action.WHOLE:
                current = Current(change.owner, {"": Part(change.kind, change.rank, [change.content])}, [])
                if isinstance(document := build.draft(current, Conventions("pykakasi", {})), Document):
                    yield document


def _faults(document: Document) -> Iterator[tuple[str, str]]:
    if not re.search(r"\w", document.title):
        yield "empty title", document.title
    if document.year and not 1400 <= document.year <= datetime.now(UTC).year + 2:
        yield "impossible year", document.date
    texts = [each.text for each in (*document.headings(), *document.contents)] + [document.date, document.volume]
    for text in texts + [each.role for each in document.creators] + [each.place for each in document.publishers]:
        if any(sum(map(text.count, pair[::2])) != sum(map(text.count, pair[1::2])) for pair in _PAIRS):
            yield "unpaired bracket", text
        if _STRAY_MARK.search(text):
            yield "stray ISBD mark", text
        if _CONTROL.search(text):
            yield "control character", text


def winces(documents: Iterable[Document]) -> dict[str, list[str]]:
    kinds = ("empty title", "impossible year", "unpaired bracket", "stray ISBD mark", "control character")
    found: dict[str, list[str]] = {kind: [] for kind in kinds}
    for document in documents:
        for kind, text in _faults(document):
            found[kind].append(f"{document.id}: {text!r}")
    return found


if __name__ == "__main__":
    records = list(public_records(Path(os.environ["MOKUROKU_CORPUS"])))
    print(f"{len(records):,} documents")
    for fault, listed in winces(records).items():
        print(f"{len(listed):,} {fault}", *listed, sep="\n    ")
