"""A few days of model-written deliveries of well-known books. Their numbers, publishers and prizes are invented.

They are kept as plain text so that they can be read here, and written out as suppliers send them.
"""

from pathlib import Path

_HERE = Path(__file__).parent


def iso2709(text: str) -> bytes:
    """Records in the form that `show --raw` prints, divided by blank lines. Only a $6 may hold a literal `$`."""
    records = []
    for block in text.strip("\n").split("\n\n"):
        leader, *lines = block.split("\n")
        directory, data = b"", b""
        for line in lines:
            field = line[4:].replace("$", "\x1f").replace("/\x1f1", "/$1").encode() + b"\x1e"
            directory += b"%b%04d%05d" % (line[:3].encode(), len(field), len(data))
            data += field
        base = 24 + len(directory) + 1
        head = f"{base + len(data) + 1:05d}{leader[9:16]}{base:05d}{leader[21:28]}"
        records.append(head.encode() + directory + b"\x1e" + data + b"\x1d")
    return b"".join(records)


def write(folder: Path) -> list[Path]:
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
        written.append(folder / source.with_suffix(suffix).name)
        written[-1].write_bytes(content)
    return written
