"""Lays patches over a TRC record so that nothing outlives the heading that it belonged to.

A heading is several items with one SEQ: a name, its readings, its authority link, a biography. A patch that blanks
or replaces the name may not mention the rest.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from mokuroku.choices import PatchUnit
from mokuroku.documents.trc.headings import CREATOR_BLOCKS, SUBJECTS
from mokuroku.formats.trc.record import BLOCKS, BOOKS, Items, decode, narrow, patched
from mokuroku.keys.folding import fold


class Block(NamedTuple):
    names: tuple[str, ...]
    """The items that say what the heading is."""
    rest: tuple[str, ...]
    """The items, or whole tags, that mean nothing without one of those."""
    link: str = ""


def _creator(description: str, heading: str) -> Block:
    return Block((f"{description}F", f"{heading}B", f"{heading}R"), (f"{description}Z", heading), f"{heading}N")


def _book_blocks() -> Iterator[Block]:
    """The title proper is not among them: it is never taken away, and a corrected one is still the same book's."""
    yield from (_creator(description, heading) for description, heading, _ in CREATOR_BLOCKS)
    yield from (Block((f"{tag}B", f"{tag}R"), (tag,), tag + link) for tag, (_, _, link) in SUBJECTS.items())
    yield Block(("270B", "770B"), ("270Z", "770A", "770X", "770N"), "270Z")
    yield Block(("391A",), ("391",))
    for n in BLOCKS:
        if n != "1":
            yield Block((f"25{n}A",), (f"55{n}",))
        yield Block((f"29{n}A",), (f"59{n}",))
        yield Block((f"28{n}A",), (f"28{n}D", f"58{n}"), f"58{n}Z")
        subtitles = {f"25{n}B": "45", f"28{n}B": "48", f"28{n}G": "46", f"29{n}B": "49", f"29{n}G": "47"}
        yield from (Block((name,), (heading + n,)) for name, heading in subtitles.items())


@cache
def _blocks(data_type: str) -> dict[str, list[Block]]:
    """By each tag that has a part in them."""
    works = [(f"{number:03d}", str(number + 500)) for number in range(1, 500)]
    blocks = {
        **{each: list(_book_blocks()) for each in BOOKS},
        "CT": [Block((f"{tag}A",), (tag, heading)) for tag, heading in works],
        "CA": [_creator(tag, heading) for tag, heading in works],
    }
    by_tag: dict[str, list[Block]] = {}
    for block in blocks.get(data_type, []):
        for tag in {name[:3] for name in block.names + block.rest}:
            by_tag.setdefault(tag, []).append(block)
    return by_tag


def _name(items: Items, name: str, seq: str) -> str:
    """Without its role."""
    return items.get(name + seq, "")[9:].partition("∥")[0]


def _elsewhere(block: Block, seq: str, before: Items, after: Items) -> set[str]:
    """The other SEQs at which the name that now stands here stood before."""
    changed = {name: text for name in block.names if (text := _name(after, name, seq)) != _name(before, name, seq)}
    return {key[4:] for key in before if key[4:] != seq and changed.get(key[:4]) == _name(before, key[:4], key[4:])}


def _shared_start(one: str, other: str) -> int:
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False)))


def _is_corrected(old: str, new: str) -> bool:
    """青木／一朗 and 青木／一郎 differ by one letter in four or more, which is a slip. 河川 and 河原 are two things."""
    one, other = fold(old), fold(new)
    start = _shared_start(one, other)
    same = start + _shared_start(one[start:][::-1], other[start:][::-1])
    return one == other or max(len(one), len(other)) - same == 1 <= same // 3


def _is_another(block: Block, seq: str, before: Items, patch: Items) -> bool:
    """Whether the patch puts another heading here, and not a correction or another form of this one."""
    links = [narrow(each.get(block.link + seq, "")[9:])[:11] for each in (before, patch)]
    if all(links):
        return links[0] != links[1]
    given = {name: text for name in block.names if (text := _name(patch, name, seq))}
    if given and _elsewhere(block, seq, before, before | patch):
        return True
    known = [_name(before, key[:4], seq) for key in _at(before, block.names + block.rest, seq)]
    return bool(given) and not any(_is_corrected(old, new) for old in known for new in given.values())


def _at(items: Items, names: tuple[str, ...], seq: str) -> set[str]:
    return {key for key in items if key[4:] == seq and key.startswith(names)}


def _left_behind(block: Block, seq: str, before: Items, patch: Items, after: Items) -> set[str]:
    rest, was_named = _at(after, block.rest, seq), _at(before, block.names, seq)
    if not _at(after, block.names, seq):
        # A heading that always was a bare reading, such as a second one of a title, is the cataloguer's.
        is_stray = not _at(before, block.rest, seq) and not block.rest[-1].startswith(("55", "58", "59"))
        return rest if was_named or is_stray else set()
    if not (was_named and _is_another(block, seq, before, patch)):
        return set()
    # A list that was shortened leaves its last entries standing twice.
    moved_from = {each for each in _elsewhere(block, seq, before, after) if not _at(patch, block.names, each)}
    return (rest - patch.keys()).union(*(_at(after, block.names + block.rest, each) for each in moved_from))


def shown(data_type: str, contents: Sequence[bytes], unit: PatchUnit) -> Items:
    """The items of a whole record and its patches that a document is made from."""
    items, blocks = decode(contents[0]), _blocks(data_type)
    for patch in map(decode, contents[1:]):
        after = patched(items, patch, unit)
        touched = {
            (block, key[4:])
            for key in patch.keys() | (items.keys() - after.keys())
            for block in blocks.get(key[:3], ())
        }
        gone = {key for block, seq in touched for key in _left_behind(block, seq, items, patch, after)}
        items = {key: line for key, line in after.items() if key not in gone}
    return items
