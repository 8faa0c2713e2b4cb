"""A current record's parts → the items that are mapped."""

from mokuroku.documents.conventions import Conventions
from mokuroku.documents.trc import patching
from mokuroku.formats.trc.record import PRIVATE_CHARACTER, TrcRecord
from mokuroku.updates.current import Current, Part

GETA = "〓"


def _record(part: Part, conventions: Conventions) -> TrcRecord:
    if len(part.contents) == 1:
        text = part.contents[0].decode()
    else:
        items = patching.shown(part.kind.removeprefix("trc/"), part.contents, conventions.patch_unit)
        text = "\n".join(sorted(items.values()))
    return TrcRecord(PRIVATE_CHARACTER.sub(lambda match: conventions.private_characters.get(match[0], GETA), text))


def records(current: Current, conventions: Conventions) -> dict[str, TrcRecord]:
    return {name: _record(part, conventions) for name, part in sorted(current.parts.items())}
