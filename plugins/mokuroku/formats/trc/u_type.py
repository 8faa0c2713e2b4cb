"""U-type items → T-type items, by the tag-by-tag comparison 現行の「Uタイプ」と「Tタイプ」の比較.

An item that the comparison does not mention, or that T-type dropped, is kept as it is.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mokuroku.formats.trc.record import BLOCKS, narrow

# Whole tags that moved. Their items keep their subfield and SEQ.
TAGS = {
    "280": "281", "281": "282", "580": "581", "581": "582", "780": "781", "781": "782",
    "550": "549", "661": "491", "662": "471",
} | {f"56{n}": f"45{n}" for n in BLOCKS}  # fmt: skip

# Items that moved and keep their SEQ.
ITEMS = {"280B": "281D", "281B": "282D", "365D": "121F", "377D": "669A"} | {f"85{n}B": f"75{n}J" for n in BLOCKS}

# Items that join others of their new name, and take the next free SEQ.
JOINING = {"350B": "265B", "354A": "342A", "360A": "347A", "377B": "377J", "377C": "377J"} | {
    f"29{n}{subfield}": name
    for n in BLOCKS
    for subfield, name in {"H": "265A", "I": "350A", "J": "342A", "K": "347A"}.items()
}

# 365A: the codes that changed.
AUDIENCES = {"C": "B1", "D": "B3", "E": "B5"}

# 365E ran seven kinds of code together.
FORMS = {
    "A": ("121E", "A"), "B": ("121E", "B"), "C": ("121E", "C"), "D": ("121E", "D"), "E": ("121E", "C"),
    "N": ("003A", "A"), "F": ("101A", "for"), "I": ("121A", "J1"), "G": ("121B", "C01"), "M": ("121B", "D01"),
    "R": ("121I", "E0"), "Q": ("121I", "F0"), "S": ("121I", "H0"),
    "K": ("121H", "05"), "X": ("121H", "10"), "W": ("121H", "20"),
    "P": ("121K", "B"), "L": ("121K", "L"), "U": ("121K", "M"), "Z": ("121K", "O"),
}  # fmt: skip

# The twenty bell groups in order, as 365B (after its D) and 365G wrote them.
BELL_GROUPS = {"365B": "1293456708アイウエオカキクケコ", "365G": "ABCSPRLKJNTDMWEFIOQU"}

# 365F: a newspaper's first kana.
NEWSPAPERS = {"ア": "朝日新聞", "サ": "産経新聞", "ニ": "日本経済新聞", "マ": "毎日新聞", "ヨ": "読売新聞"}

_SET = re.compile(r"\s*[(（](?:set|ｓｅｔ)[)）]")
_ACCOMPANYING = re.compile("付属資料[:：] ?")
_MATERIAL = re.compile(r"[(（〔\[［]([^(（〔\[［]{2,4}資料)[)）〕\]］]$")
_QUALIFIER = re.compile(r"[(（]([0-9０-９]{3,4}[～〜~][0-9０-９]*)?[ 　]?([^(（]*)[)）]$")
_DISTRIBUTION = re.compile("D([0-9ア-コ]?)([12]?)|[GM][12]?|.")
_PERSON_HEADING = re.compile("(?:7[589][0-9]|760|650)B")


class _Item(NamedTuple):
    name: str
    seq: int
    """0 asks for the next free SEQ."""
    data: str
    control: str = " "


def _bell_group(table: str, group: str, half: str) -> str:
    if not group or group not in BELL_GROUPS[table]:
        return "99"
    return f"{BELL_GROUPS[table].index(group) + 1:02d}{'H' if half == '1' else ''}"


def _codes(name: str, seq: int, data: str) -> Iterator[_Item]:
    """Field 365, which became 121 and five other fields."""
    if name == "365A":
        yield _Item("121C", 1, "".join(AUDIENCES.get(code, code) for code in data))
    elif name == "365B":
        codes = list(_DISTRIBUTION.finditer(data))
        yield from (_Item("121L", 1, _bell_group(name, code[1], code[2])) for code in codes if code[0][0] == "D")
        yield from (_Item("121M", 1, "SB") for code in codes if code[0][0] in "MS")
        yield _Item("121G", 1, "".join(code[0] for code in codes if code[0][0] not in "DGMS"))
    elif name == "365E":
        forms = [FORMS[code] for code in data if code in FORMS]
        yield from (_Item(target, 0, code) for target, code in forms if target != "121K")
        yield _Item("121K", 1, "".join(sorted(code for target, code in forms if target == "121K")))
    elif name == "365F":
        yield _Item("392A", seq, NEWSPAPERS.get(data[:1], data))
        yield _Item("392G", seq, "".join(filter(str.isdigit, data)))
    elif seq == 1:
        yield _Item("121L", 1, _bell_group(name, data[:1], data[1:2]))
    else:
        yield _Item("121M", 1, "SB") if seq == 2 else _Item("121N", 1, data)


def _of_one_volume(tag: str, items: dict[str, str]) -> list[int]:
    """The SEQs of the subjects of one volume, which were told from those of the set by having no output order."""
    if tag not in ("650", "658") or "291A0001" not in items:
        return []
    ordered = {key[4:] for key, line in items.items() if key[:3] == tag and line[8:9].isdigit()}
    return sorted({int(key[4:]) for key in items if key[:3] == tag and key[4:] not in ordered})


def _convert(item: _Item, items: dict[str, str]) -> Iterator[_Item]:
    name, seq, data, _ = item
    tag, subfield = name[:3], name[3]
    moved = ITEMS.get(name) or TAGS.get(tag, tag) + subfield
    if seq in (of_volume := _of_one_volume(tag, items)):
        moved, item = f"{int(tag) + 1}{subfield}", item._replace(seq=of_volume.index(seq) + 1)
    if name in ("365A", "365B", "365E", "365F", "365G"):
        yield from _codes(name, seq, narrow(data))
    elif name == "010A" and _SET.search(data):
        yield _Item("010F", 0, _SET.sub("", data))
    elif tag in ("271", "771"):
        yield _Item(f"{tag[:2]}0{subfield}", seq + 1, data)
    elif JOINING.get(name, name) == "350A" and (label := _ACCOMPANYING.match(data)):
        yield _Item("275E", 0, data[label.end() :])
    elif name in JOINING:
        yield _Item(JOINING[name], 0, data)
    elif name[:2] + subfield == "29A" and (material := _MATERIAL.search(data)):
        yield item._replace(data=data[: material.start()])
        yield _Item("251W", 0, material[1])
    elif subfield == "T" and tag[0] in "57":
        yield _Item("690T", 1, f"{tag}A{seq:02d}")
    elif _PERSON_HEADING.fullmatch(name) and (qualifier := _QUALIFIER.search(data)):
        if f"{tag}R{seq:04d}" not in items:
            yield item._replace(name=moved, data=data[: qualifier.start()])
        yield _Item(moved[:3] + "G", item.seq, qualifier[1] or "")
        yield _Item(moved[:3] + "H", item.seq, qualifier[2])
    elif name in ("360C", "360M") and data == items.get({"360C": "360B0001", "360M": "360L0001"}[name], "")[9:]:
        return  # Since 1997 these only repeated the price before tax.
    else:
        yield item._replace(name=moved)


def convert(items: dict[str, str]) -> dict[str, str]:
    """Item lines by tag, subfield and SEQ, in and out."""
    old = (_Item(key[:4], int(key[4:]), line[9:], line[8:9]) for key, line in sorted(items.items()))
    new = [converted for item in old for converted in _convert(item, items) if converted.data]
    lines: dict[str, str] = {}
    last: dict[str, int] = {}
    for name, seq, data, control in sorted(new, key=lambda item: item.seq == 0):
        seq = seq or last.get(name, 0) + 1
        last[name] = max(seq, last.get(name, 0))
        key = f"{name}{min(seq, 9999):04d}"
        lines[key] = f"{key}{control}{data}"
    return lines
