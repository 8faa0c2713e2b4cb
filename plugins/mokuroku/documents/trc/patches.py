"""Applies a TRC record's patches, and removes the items that they leave without a heading.

A heading is several items with one SEQ: a name, its readings, its authority link, a biography. A patch that blanks
or replaces the name may not mention the others, which would then describe the wrong person.

An item's key is its tag, subfield and SEQ run together, so `key[:4]` is its name and `key[4:]` is its SEQ.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from rapidfuzz.distance import Postfix, Prefix

from mokuroku.choices import PatchUnit
from mokuroku.documents.model import Conventions
from mokuroku.documents.trc.headings import CREATOR_BLOCKS, SUBJECTS
from mokuroku.formats.trc.record import (
    BLOCKS,
    BOOKS,
    PRIVATE_CHARACTER,
    Items,
    TrcRecord,
    apply_item_patch,
    decode,
    to_half_width,
)
from mokuroku.keys.folding import fold
from mokuroku.updates.current import CurrentRecord, Part
from mokuroku.updates.parts import is_holding

GETA = "〓"
"""Stands for a private-use character that the settings do not map."""

_DATA_START = 9
"""The position in an item's line at which its data begins."""

_ENTITY_DIGITS = 11
"""The number of digits of an authority id that identify the entity. The last four identify a form of its name."""


class ItemGroup(NamedTuple):
    """Lists the items that make up one heading."""

    names: tuple[str, ...]
    """The items that say what the heading is."""
    dependents: tuple[str, ...]
    """The items, or whole tags, that mean nothing without one of the names."""
    link: str = ""
    """The item that has the heading's authority id."""


def _creator_group(description: str, heading: str) -> ItemGroup:
    return ItemGroup((f"{description}F", f"{heading}B", f"{heading}R"), (f"{description}Z", heading), f"{heading}N")


def _book_groups() -> Iterator[ItemGroup]:
    """Yield the groups of a book record.

    The title proper is not among them: it is never taken away, and a corrected one is still the same book's.
    """
    for description, heading, _ in CREATOR_BLOCKS:
        yield _creator_group(description, heading)
    for tag, (_, _, id_subfield) in SUBJECTS.items():
        yield ItemGroup((f"{tag}B", f"{tag}R"), (tag,), tag + id_subfield)
    yield ItemGroup(("270B", "770B"), ("270Z", "770A", "770X", "770N"), "270Z")  # a publisher
    yield ItemGroup(("391A",), ("391",))  # an award
    for n in BLOCKS:
        if n != "1":
            yield ItemGroup((f"25{n}A",), (f"55{n}",))  # a further work of a collection
        yield ItemGroup((f"29{n}A",), (f"59{n}",))  # a volume title
        yield ItemGroup((f"28{n}A",), (f"28{n}D", f"58{n}"), f"58{n}Z")  # a series
        subtitles = {f"25{n}B": "45", f"28{n}B": "48", f"28{n}G": "46", f"29{n}B": "49", f"29{n}G": "47"}
        for name, heading in subtitles.items():
            yield ItemGroup((name,), (heading + n,))


def _groups(data_type: str) -> list[ItemGroup]:
    """Return the groups of a data type. CT and CA give work 001 its heading in tag 501, and so on to 499."""
    works = [(f"{number:03d}", str(number + 500)) for number in range(1, 500)]
    if data_type == "CT":
        return [ItemGroup((f"{tag}A",), (tag, heading)) for tag, heading in works]
    if data_type == "CA":
        return [_creator_group(tag, heading) for tag, heading in works]
    return list(_book_groups()) if data_type in BOOKS else []


@cache
def _groups_by_tag(data_type: str) -> dict[str, list[ItemGroup]]:
    by_tag: dict[str, list[ItemGroup]] = {}
    for group in _groups(data_type):
        for tag in {name[:3] for name in group.names + group.dependents}:
            by_tag.setdefault(tag, []).append(group)
    return by_tag


def _keys(items: Items, names: tuple[str, ...], seq: str) -> set[str]:
    """Return the keys of the items that have one of these names or tags, and this SEQ."""
    return {key for key in items if key[4:] == seq and key.startswith(names)}


def _text(items: Items, key: str) -> str:
    """Return an item's data without the role that follows a name, or nothing if there is no such item."""
    return items.get(key, "")[_DATA_START:].partition("∥")[0]


def _entity(items: Items, key: str) -> str:
    """Return the entity that an item's authority id identifies, or nothing if there is no such item."""
    return to_half_width(items.get(key, "")[_DATA_START:])[:_ENTITY_DIGITS]


def _former_seqs(group: ItemGroup, seq: str, before: Items, after: Items) -> set[str]:
    """Return the other SEQs that had the name which the patch puts at this one."""
    new_texts = {}
    for name in group.names:
        text = _text(after, name + seq)
        if text != _text(before, name + seq):
            new_texts[name] = text
    return {key[4:] for key in before if key[4:] != seq and new_texts.get(key[:4]) == _text(before, key)}


def _is_correction(old: str, new: str) -> bool:
    """Return whether two names differ by at most one character in four or more.

    青木／一郎 corrects 青木／一朗, but 河川 and 河原 are two things.
    """
    old, new = fold(old), fold(new)
    same_start = Prefix.similarity(old, new)
    same_end = Postfix.similarity(old[same_start:], new[same_start:])
    same = same_start + same_end
    different = max(len(old), len(new)) - same
    return old == new or (different == 1 and same >= 3)


def _is_replaced(group: ItemGroup, seq: str, before: Items, patch: Items) -> bool:
    """Return whether the patch puts another heading at this SEQ, rather than a correction or another form of it."""
    old_entity, new_entity = _entity(before, group.link + seq), _entity(patch, group.link + seq)
    if old_entity and new_entity:
        return old_entity != new_entity
    new_texts = list(filter(None, (_text(patch, name + seq) for name in group.names)))
    if not new_texts:
        return False
    if _former_seqs(group, seq, before, before | patch):
        return True
    old_texts = [_text(before, key) for key in _keys(before, group.names + group.dependents, seq)]
    return not any(_is_correction(old, new) for old in old_texts for new in new_texts)


def _orphans(group: ItemGroup, seq: str, before: Items, patch: Items, after: Items) -> set[str]:
    """Return the keys of the items that outlive their heading, after a patch to the group at this SEQ."""
    dependents = _keys(after, group.dependents, seq)
    had_name = bool(_keys(before, group.names, seq))
    if not _keys(after, group.names, seq):
        # A title's heading may rightly be a bare reading, such as a second one. So may one that came that way.
        is_title = group.dependents[-1].startswith(("55", "58", "59"))
        may_stand_alone = is_title or bool(_keys(before, group.dependents, seq))
        return dependents if had_name or not may_stand_alone else set()
    if not had_name or not _is_replaced(group, seq, before, patch):
        return set()

    orphans = dependents - patch.keys()
    # A patch that shortens a list moves the later entries up, and leaves them at their old SEQs too.
    for former_seq in _former_seqs(group, seq, before, after):
        if not _keys(patch, group.names, former_seq):
            orphans |= _keys(after, group.names + group.dependents, former_seq)
    return orphans


def _apply_patches(data_type: str, contents: Sequence[bytes], unit: PatchUnit) -> Items:
    """Return the items of a whole record, which is the first content, after the patches that follow it."""
    groups_by_tag = _groups_by_tag(data_type)
    items = decode(contents[0])
    for patch in map(decode, contents[1:]):
        after = apply_item_patch(items, patch, unit)
        changed_keys = patch.keys() | (items.keys() - after.keys())
        changed_headings = {(group, key[4:]) for key in changed_keys for group in groups_by_tag.get(key[:3], ())}
        orphans = {key for group, seq in changed_headings for key in _orphans(group, seq, items, patch, after)}
        items = {key: line for key, line in after.items() if key not in orphans}
    return items


def patched_record(part: Part, conventions: Conventions) -> TrcRecord:
    """Return a part with its patches applied and its private-use characters replaced."""
    if len(part.contents) == 1:
        text = part.contents[0].decode()
    else:
        items = _apply_patches(part.kind.removeprefix("trc/"), part.contents, conventions.patch_unit)
        text = "\n".join(sorted(items.values()))
    return TrcRecord(PRIVATE_CHARACTER.sub(lambda match: conventions.private_characters.get(match[0], GETA), text))


def patched_records(current: CurrentRecord, conventions: Conventions) -> dict[str, TrcRecord]:
    """Return each part of a record except its copies, by name."""
    parts = sorted(current.parts.items())
    return {name: patched_record(part, conventions) for name, part in parts if not is_holding(name)}
