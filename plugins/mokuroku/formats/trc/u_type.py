"""Converts the items of a U-type record to T-type, by TRC's comparison 現行の「Uタイプ」と「Tタイプ」の比較.

An item that the comparison does not mention, or that T-type dropped, is kept as it is.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mokuroku.formats.trc.record import BLOCKS, Items, item_seq, to_half_width

# Whole tags that moved. Their items keep their subfield and SEQ.
TAGS = {
    "280": "281", "281": "282", "580": "581", "581": "582", "780": "781", "781": "782",
    "550": "549", "661": "491", "662": "471",
} | {f"56{n}": f"45{n}" for n in BLOCKS}  # fmt: skip

# Items that moved and keep their SEQ.
ITEMS = {"280B": "281D", "281B": "282D", "365D": "121F", "377D": "669A"} | {f"85{n}B": f"75{n}J" for n in BLOCKS}

# Items that join others of their new name, and take the next free SEQ.
APPENDED = {"350B": "265B", "354A": "342A", "360A": "347A", "377B": "377J", "377C": "377J"} | {
    f"29{n}{subfield}": name
    for n in BLOCKS
    for subfield, name in {"H": "265A", "I": "350A", "J": "342A", "K": "347A"}.items()
}

# 365A: the codes that changed.
AUDIENCES = {"C": "B1", "D": "B3", "E": "B5"}

# 365E mixed seven kinds of code. Each code maps to its T-type item and its code there.
FORMS = {
    "A": ("121E", "A"), "B": ("121E", "B"), "C": ("121E", "C"), "D": ("121E", "D"), "E": ("121E", "C"),
    "N": ("003A", "A"), "F": ("101A", "for"), "I": ("121A", "J1"), "G": ("121B", "C01"), "M": ("121B", "D01"),
    "R": ("121I", "E0"), "Q": ("121I", "F0"), "S": ("121I", "H0"),
    "K": ("121H", "05"), "X": ("121H", "10"), "W": ("121H", "20"),
    "P": ("121K", "B"), "L": ("121K", "L"), "U": ("121K", "M"), "Z": ("121K", "O"),
}  # fmt: skip

# The twenty bell groups in order, as 365B (after its D) and 365G wrote them.
BELL_GROUPS = {"365B": "1293456708アイウエオカキクケコ", "365G": "ABCSPRLKJNTDMWEFIOQU"}

# 365F names a newspaper by its first kana.
NEWSPAPERS = {"ア": "朝日新聞", "サ": "産経新聞", "ニ": "日本経済新聞", "マ": "毎日新聞", "ヨ": "読売新聞"}

# The key of the price before tax that goes with each of these prices.
PRICES_BEFORE_TAX = {"360C": "360B0001", "360M": "360L0001"}

_SET = re.compile(r"\s*[(（](?:set|ｓｅｔ)[)）]")
_ACCOMPANYING = re.compile("付属資料[:：] ?")
_MATERIAL = re.compile(r"[(（〔\[［]([^(（〔\[［]{2,4}資料)[)）〕\]］]$")
_QUALIFIER = re.compile(r"[(（]([0-9０-９]{3,4}[～〜~][0-9０-９]*)?[ 　]?([^(（]*)[)）]$")
_DISTRIBUTION = re.compile("D(?P<group>[0-9ア-コ]?)(?P<half>[12]?)|[GM][12]?|.")
_PERSON_HEADING = re.compile("(?:7[589][0-9]|760|650)B")


class _Item(NamedTuple):
    name: str
    seq: int
    """0 stands for the next free SEQ."""
    data: str
    control: str = " "


def _bell_group(table: str, group: str, half: str) -> str:
    """Return the code for 121L: the number of the bell group, with H if `half` is 1. An unknown group is 99."""
    if not group or group not in BELL_GROUPS[table]:
        return "99"
    return f"{BELL_GROUPS[table].index(group) + 1:02d}{'H' if half == '1' else ''}"


def _convert_365(name: str, seq: int, data: str) -> Iterator[_Item]:
    """Convert an item of field 365, whose codes were divided among 121 and five other fields."""
    if name == "365A":
        yield _Item("121C", 1, "".join(AUDIENCES.get(code, code) for code in data))
    elif name == "365B":
        other_codes = ""
        for match in _DISTRIBUTION.finditer(data):
            code = match[0]
            if code.startswith("D"):
                yield _Item("121L", 1, _bell_group(name, match["group"], match["half"]))
            elif code.startswith(("M", "S")):
                yield _Item("121M", 1, "SB")
            elif not code.startswith("G"):
                other_codes += code
        yield _Item("121G", 1, other_codes)
    elif name == "365E":
        forms = [FORMS[code] for code in data if code in FORMS]
        yield from (_Item(target, 0, code) for target, code in forms if target != "121K")
        yield _Item("121K", 1, "".join(sorted(code for target, code in forms if target == "121K")))
    elif name == "365F":
        yield _Item("392A", seq, NEWSPAPERS.get(data[:1], data))
        yield _Item("392G", seq, "".join(filter(str.isdigit, data)))
    elif seq == 1:  # 365G, whose meaning depends on its SEQ
        yield _Item("121L", 1, _bell_group(name, data[:1], data[1:2]))
    elif seq == 2:
        yield _Item("121M", 1, "SB")
    else:
        yield _Item("121N", 1, data)


def _volume_subject_seqs(tag: str, items: Items) -> list[int]:
    """Return the SEQs of the subjects that belong to one volume. Unlike the set's, they have no output order."""
    if tag not in ("650", "658") or "291A0001" not in items:
        return []
    ordered = {key[4:] for key, line in items.items() if key[:3] == tag and line[8:9].isdigit()}
    return sorted({item_seq(key) for key in items if key[:3] == tag and key[4:] not in ordered})


def _convert_item(item: _Item, items: Items) -> Iterator[_Item]:
    """Yield the T-type items that one U-type item becomes. `items` is the whole U-type record."""
    name, seq, data = item.name, item.seq, item.data
    tag, subfield = name[:3], name[3]
    new_name = ITEMS.get(name) or TAGS.get(tag, tag) + subfield
    volume_subjects = _volume_subject_seqs(tag, items)
    if seq in volume_subjects:
        new_name = f"{int(tag) + 1}{subfield}"
        item = item._replace(seq=volume_subjects.index(seq) + 1)
    if name in ("365A", "365B", "365E", "365F", "365G"):
        yield from _convert_365(name, seq, to_half_width(data))
    elif name == "010A" and _SET.search(data):
        yield _Item("010F", 0, _SET.sub("", data))
    elif tag in ("271", "771"):
        yield _Item(f"{tag[:2]}0{subfield}", seq + 1, data)
    elif APPENDED.get(name, name) == "350A" and (label := _ACCOMPANYING.match(data)):
        yield _Item("275E", 0, data[label.end() :])
    elif name in APPENDED:
        yield _Item(APPENDED[name], 0, data)
    elif name[:2] + subfield == "29A" and (material := _MATERIAL.search(data)):
        yield item._replace(data=data[: material.start()])
        yield _Item("251W", 0, material[1])
    elif subfield == "T" and tag[0] in "57":
        yield _Item("690T", 1, f"{tag}A{seq:02d}")
    elif _PERSON_HEADING.fullmatch(name) and (qualifier := _QUALIFIER.search(data)):
        if f"{tag}R{seq:04d}" not in items:
            yield item._replace(name=new_name, data=data[: qualifier.start()])
        yield _Item(new_name[:3] + "G", item.seq, qualifier[1] or "")
        yield _Item(new_name[:3] + "H", item.seq, qualifier[2])
    elif name in PRICES_BEFORE_TAX and data == items.get(PRICES_BEFORE_TAX[name], "")[9:]:
        return  # Since 1997 these only repeated the price before tax.
    else:
        yield item._replace(name=new_name)


def convert(items: Items) -> Items:
    """Return the T-type items for the items of a U-type record."""
    old = (_Item(key[:4], item_seq(key), line[9:], line[8:9]) for key, line in sorted(items.items()))
    new = [converted for item in old for converted in _convert_item(item, items) if converted.data]
    lines: Items = {}
    last_seq: dict[str, int] = {}
    # Items with a SEQ of their own are placed first, so that the others can take the SEQs after them.
    for name, seq, data, control in sorted(new, key=lambda item: item.seq == 0):
        seq = seq or last_seq.get(name, 0) + 1
        last_seq[name] = max(seq, last_seq.get(name, 0))
        key = f"{name}{min(seq, 9999):04d}"
        lines[key] = f"{key}{control}{data}"
    return lines
