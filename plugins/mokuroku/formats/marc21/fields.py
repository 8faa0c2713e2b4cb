"""The fields and subfields of a stored MARC 21 record."""

from typing import Final

FIELD_END: Final = "\x1e"
SUBFIELD: Final = "\x1f"


class Field:
    def __init__(self, tag: str, data: str) -> None:
        self.tag = tag
        self.data = data
        self._subfields: list[tuple[str, str]] | None = None

    @property
    def indicators(self) -> str:
        return self.data[:2].ljust(2)

    def subfields(self) -> list[tuple[str, str]]:
        """Each code, with its value."""
        if self._subfields is None:
            self._subfields = []
            start = self.data.find(SUBFIELD) + 1
            while start:
                following = self.data.find(SUBFIELD, start) + 1
                end = following - 1 if following else len(self.data)
                if start < end:
                    self._subfields.append((self.data[start], self.data[start + 1 : end]))
                start = following
        return self._subfields

    def values(self, codes: str) -> list[str]:
        return [value for code, value in self.subfields() if code in codes]

    def get(self, wanted: str) -> str:
        for code, value in self.subfields():
            if code == wanted:
                return value
        return ""


def _link(data: str) -> str:
    """The tag and number in $6, as 245-01."""
    at = data.find("\x1f6")
    return "" if at < 0 else data[at + 2 : at + 8]


class MarcRecord:
    def __init__(self, content: bytes) -> None:
        texts = content.decode().split(FIELD_END)
        self.leader = texts[0]
        self.fields: list[Field] = []
        self._other_scripts: dict[str, list[Field]] = {}
        for text in texts[1:]:
            self._add(text)

    def _add(self, text: str) -> None:
        field = Field(text[:3], text[3:])
        link = _link(text) if field.tag == "880" else ""
        if link and not link.endswith("-00"):
            self._other_scripts.setdefault(link, []).append(field)
            return
        field.tag = link[:3] or field.tag  # an 880 that stands alone is a field of the tag it names
        self.fields.append(field)

    def each(self, tag: str) -> list[Field]:
        return [field for field in self.fields if field.tag == tag]

    def control(self, tag: str) -> str:
        for field in self.fields:
            if field.tag == tag:
                return field.data
        return ""

    def other_scripts(self, field: Field) -> list[Field]:
        """The 880 fields that give this field's readings, or its original script."""
        return self._other_scripts.get(field.tag + _link(field.data)[3:]) or []
