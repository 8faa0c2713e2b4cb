"""Records in each format, written in a line."""

import pymarc

from mokuroku.sample import iso2709


def trc(number, *items, type="MB", level="F", kind="I", registration=""):
    """Items are `251A data`, or `340A2 data` for SEQ 2."""
    lines = [f"***{type}{number:<15}{level}{kind}{registration:<20}"]
    for item in items:
        name, _, data = item.partition(" ")
        lines.append(f"{name[:4]}{int(name[4:] or 1):04d} {data}")
    return "".join(f"{line}\r\n" for line in lines)


def _version(level, date):
    return ([] if level is None else [f"000L {level:04d}"]) + [f"005A {date}"] * bool(date)


def whole(number, title, *items, level=1, date="20260101", rank="F", deletes=None):
    merge = [f"091X {deletes}"] if deletes else []
    header = {"level": "M", "kind": "U"} if deletes else {"level": rank}
    return trc(number, *_version(level, date), f"251A {title}", *merge, *items, **header)


def patch(number, level, *items, date="20260102", **header):
    return trc(number, *_version(level, date), *items, level="M", kind="U", **header)


def delete(number, level=None, rank="F", date="", **header):
    return trc(number, *_version(level, date), level=rank, kind="D", **header)


def authority(number, name, reading, *items, type="AA", tag="200", level=1):
    return trc(number, *_version(level, "20260101"), f"{tag}A {name}", f"{tag}K {reading}", *items, type=type)


def holding(number, registration, *items):
    return trc(number, f"901A {registration}", *items, type="ML", registration=registration)


def books(count, start=0, date="20260101"):
    return "".join(
        whole(f"{30000000 + n}", f"第{n}の本", f"551A ダイ{n}ノ／ホン", date=date) for n in range(start, start + count)
    )


def marc(number, *fields, status="n", type="am", version="20260101000000.0", agency="JTNDL"):
    """Fields are as `show --raw` prints them: `245 00$aTitle`."""
    head = [f"LDR 00000{status}{type} a2200000 i 4500", f"001 {number}", f"003 {agency}", f"005 {version}"]
    return iso2709("\n".join([*(line for line in head if line not in ("003 ", "005 ")), *fields]))


def oai(*records):
    """Each is an identifier, and the MARC record under it or None for a deleted header."""
    entries = [
        f"<record><header><identifier>{identifier}</identifier></header><metadata>"
        f"{pymarc.record_to_xml(pymarc.Record(record), namespace=True).decode()}</metadata></record>"
        if record
        else f'<record><header status="deleted"><identifier>{identifier}</identifier></header></record>'
        for identifier, record in records
    ]
    return (
        f'<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><ListRecords>{"".join(entries)}</ListRecords></OAI-PMH>'
    )


def as_bytes(record):
    return record if isinstance(record, bytes) else record.encode("cp932" if record.startswith("***") else "utf-8")
