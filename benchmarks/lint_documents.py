"""Lists the faults that a cataloguer would notice in the documents of the public corpus.

Run it as `python -m benchmarks.lint_documents`, with MOKUROKU_CORPUS set.
"""

import io
import os
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from benchmarks.corpus import read_tsv
from mokuroku.documents import build
from mokuroku.documents.model import Conventions, Document
from mokuroku.formats import readers
from mokuroku.formats.change import Action, Change, Notices
from mokuroku.updates.current import CurrentRecord, Part

_BRACKET_PAIRS = ("[]", "〔〕", "［］", "()（）", "「」", "『』")
_STRAY_MARK = re.compile(r"^[:;/=,] |^\. | [:;/=]$|,$|∥|\|\|")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ufffd]")


def _nacsis_delivery(corpus: Path, every: int) -> bytes:
    """Return one in `every` of the NACSIS-CAT rows as a delivery."""

    def record(row: dict[str, str]) -> str:
        title = " / ".join(filter(None, [row["title"], row["creator"]]))
        publication = " , ".join(filter(None, [row["publisher"], row["publicationDate"]]))
        return f"<{row['ncid']}>\nTR:{title}\nED:{row['edition']}\nPUB: : {publication}\nNOTE:{row['note']}\n"

    return "".join(map(record, read_tsv(corpus / "nacsis-books-10000.tsv")[::every])).encode()


def public_documents(corpus: Path, every: int = 1) -> Iterator[Document]:
    """Yield the document of every MARC and DC-NDL record, and of one in `every` of NACSIS-CAT's."""
    paths = [corpus / "japan-marc-233.mrc", *corpus.glob("marc21/*.*"), *corpus.glob("ndl/[sd]*/*")]
    for content in [*map(Path.read_bytes, sorted(paths)), _nacsis_delivery(corpus, every)]:
        layout = readers.detect(partial(io.BytesIO, content))
        if not layout:
            continue
        for change in layout.read(io.BytesIO(content), Notices()):
            if isinstance(change, Change) and change.action is Action.WHOLE:
                current = CurrentRecord(change.owner, {"": Part(change.kind, change.rank, [change.content])}, [])
                document = build.draft(current, Conventions("pykakasi", {}))
                if isinstance(document, Document):
                    yield document


def _faults(document: Document) -> Iterator[tuple[str, str]]:
    """Yield the kind of each fault in a document, and the text that has it."""
    if not re.search(r"\w", document.title):
        yield "empty title", document.title
    if document.year and not 1400 <= document.year <= datetime.now(UTC).year + 2:
        yield "impossible year", document.date
    texts = [heading.text for heading in (*document.headings(), *document.contents)] + [document.date, document.volume]
    texts += [creator.role for creator in document.creators]
    texts += [publisher.place for publisher in document.publishers]
    for text in texts:
        if any(sum(map(text.count, pair[::2])) != sum(map(text.count, pair[1::2])) for pair in _BRACKET_PAIRS):
            yield "unpaired bracket", text
        if _STRAY_MARK.search(text):
            yield "stray ISBD mark", text
        if _CONTROL.search(text):
            yield "control character", text


def lint_documents(documents: Iterable[Document]) -> dict[str, list[str]]:
    """Return, for each kind of fault, a line for each place where it occurs."""
    kinds = ("empty title", "impossible year", "unpaired bracket", "stray ISBD mark", "control character")
    lines_by_kind: dict[str, list[str]] = {kind: [] for kind in kinds}
    for document in documents:
        for kind, text in _faults(document):
            lines_by_kind[kind].append(f"{document.id}: {text!r}")
    return lines_by_kind


def main() -> None:
    documents = list(public_documents(Path(os.environ["MOKUROKU_CORPUS"])))
    print(f"{len(documents):,} documents")
    for fault, lines in lint_documents(documents).items():
        print(f"{len(lines):,} {fault}", *lines, sep="\n    ")


if __name__ == "__main__":
    main()
