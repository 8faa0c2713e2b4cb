"""Writes the sample: a few days of model-written deliveries of well-known books.

Their numbers, publishers and prizes are invented. They are kept as plain text so that they can be read here, and are
written out as suppliers send them.
"""

from pathlib import Path

from mokuroku.formats.marc21.record import as_iso2709

_HERE = Path(__file__).parent


def iso2709(text: str) -> bytes:
    """Encode MARC records as ISO 2709, from the text that `show --raw` prints, with blank lines between them.

    Only a $6 may contain a literal `$`.
    """
    records = []
    for block in text.strip("\n").split("\n\n"):
        leader, *lines = block.split("\n")
        fields = [line[:3] + line[4:].replace("$", "\x1f").replace("/\x1f1", "/$1") for line in lines]
        records.append(as_iso2709("\x1e".join([leader[4:], *fields]).encode()))
    return b"".join(records)


def write(folder: Path) -> list[Path]:
    """Write the sample deliveries into a folder, each in its supplier's encoding, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    for source in sorted(_HERE.glob("*.txt")):
        text = source.read_text("utf-8")
        if source.name.startswith("trc"):
            suffix, content = ".dat", text.replace("\n", "\r\n").encode("cp932")
        elif source.name.startswith("jpmarc"):
            suffix, content = ".mrc", iso2709(text)
        else:
            suffix, content = ".txt", text.encode()
        path = folder / source.with_suffix(suffix).name
        path.write_bytes(content)
        written.append(path)
    return written


def write_copies(folder: Path) -> Path:
    """Write the sample list of copies into a folder, as Japanese Excel saves it, and return its path."""
    text = (_HERE / "copies.csv").read_text("utf-8").replace("\n", "\r\n")
    path = folder / "copies.csv"
    path.write_bytes(text.encode("cp932"))
    return path
