"""Reads the .mrk format of MarcEdit and MARCMaker: `=245  10$aTitle`, with a backslash for a blank.

A character may be written as a mnemonic in braces: `{dollar}`, `{eacute}`, `{macr}o` or `{E2}`.
"""

import re
from functools import partial
from html.entities import html5

from mokuroku.formats.change import RecordError
from mokuroku.formats.character_references import expand_marc8
from mokuroku.formats.marc21 import line_formats, marc8
from mokuroku.formats.marc21.record import SUBFIELD

SIGNATURE = re.compile(r"(?:^|\r)=(?:LDR|000|001)  ", re.MULTILINE)

_LINE = re.compile(r"(?P<serial>)=(?P<tag>[0-9A-Za-z]{3})(?:  |\s*$)(?P<data>.*)")
_FIXED_LENGTHS = {"006": 18, "008": 40}
"""The lengths of the fields in which trailing blanks are codes, and must not be trimmed."""
_BLANKS = str.maketrans("\\#", "  ")
# Some programs leave the dollar of the script code in `$6245-01/$1` as it is.
_SCRIPT_CODE = re.compile(r"(\$6[0-9]{3}-[0-9]{2,3}(?:/\([!-#%-~])?/)\$1(?=[/$]|$)")


def _consecutive(first: int, names: str) -> dict[str, bytes]:
    """Give each name a byte, counting up from `first`."""
    return {name: bytes([code]) for code, name in enumerate(names.split(), first)}


# MARCMaker's names for the bytes of MARC-8, in their order there.
_ACCENTS = {
    **_consecutive(0xE0, "hooka grave acute circ tilde macr breve dot uml caron ring llig rlig rcommaa dblac candra"),
    **_consecutive(0xF0, "cedil ogon dotb dbldotb ringb dblunder under commab rcedil breveb ldbltil rdbltil"),
    "commaa": b"\xfe",
    "diaer": b"\xe8",
    "hookr": b"\xf1",
    "hookl": b"\xf7",
}
_SPACING_CHARACTERS = {
    **_consecutive(0x8D, "joiner nonjoin"),
    **_consecutive(0xA1, "Lstrok Ostrok Dstrok THORN AElig OElig softsign middot flat reg plusmn Ohorn Uhorn mlrhring"),
    **_consecutive(0xB0, "mllhring lstrok ostrok dstrok thorn aelig oelig hardsign inodot pound eth"),
    **_consecutive(0xBC, "ohorn uhorn"),
    **_consecutive(0xC0, "deg scriptl phono copy sharp iquest iexcl"),
    "esc": b"\x1b",
    "pipe": b"|",
    "mlprime": b"\xa7",
    "mlPrime": b"\xb7",
}
_RESERVED_CHARACTERS = {"dollar": "$", "bsol": "\\", "lcub": "{", "rcub": "}"}
# These mean what they do in HTML. Its other names are often plain words, which may stand in braces as they are.
_HTML_ENTITY = re.compile(
    "amp|lt|gt|quot|[lr](?:[sd]quo|aquo|sqb|par)|[mn]dash|hellip|frac[0-9]{2}|sup[123]|ord[fm]|szlig|euro|[Oo]slash|ETH"
)
_MNEMONIC = re.compile(r"\{([0-9A-Za-z]{2,8})\}")
_HEX_BYTE = re.compile("1B|[89A-F][0-9A-F]")


def _marc8_bytes(name: str) -> bytes | None:
    """Return the MARC-8 bytes that a mnemonic stands for, or None. `eacute` is the accent `acute` and then e."""
    letter, accent = name[0], name[1:]
    if name not in _ACCENTS and accent in _ACCENTS and letter.isalpha():
        return _ACCENTS[accent] + letter.encode()
    if _HEX_BYTE.fullmatch(name):
        return bytes.fromhex(name)
    return _ACCENTS.get(name) or _SPACING_CHARACTERS.get(name)


def _character(name: str) -> str:
    """Return the character for a mnemonic that is not of MARC-8. An unknown one stays as it is, in its braces."""
    if name in _RESERVED_CHARACTERS:
        return _RESERVED_CHARACTERS[name]
    if _HTML_ENTITY.fullmatch(name) and f"{name};" in html5:
        return html5[f"{name};"]
    return f"{{{name}}}"


def _as_marc8(text: str) -> bytes:
    """Encode text as MARC-8, with numeric references for everything beyond ASCII."""
    return "".join(character if character.isascii() else f"&#x{ord(character):04X};" for character in text).encode()


def _expand_mnemonics(text: str, tag: str) -> str:
    """Replace the mnemonics in one subfield. An accent stands before its letter, as it does in MARC-8."""
    parts = _MNEMONIC.split(text)
    names, texts_after = parts[1::2], parts[2::2]
    if not any(map(_marc8_bytes, names)):
        return _MNEMONIC.sub(lambda mnemonic: _character(mnemonic[1]), text)
    data = [_as_marc8(parts[0])]
    for name, text_after in zip(names, texts_after, strict=True):
        data.append(_marc8_bytes(name) or _as_marc8(_character(name)))
        data.append(_as_marc8(text_after))
    decoded = marc8.decode(b"".join(data))
    if decoded is None:
        raise RecordError(f"the mnemonics in field {tag} do not spell MARC-8 text: {text[:40]!r}")
    return decoded


def _parse_field(tag: str, data: str, leader: str) -> str:
    """Return the text after a tag as ISO 2709 has it."""
    fixed = _FIXED_LENGTHS.get(tag, 0)
    data = data[:fixed] + data[fixed:].rstrip(" \t")
    if tag.startswith("00") or (tag.isalpha() and "$" not in data):
        return _expand_mnemonics(data.replace("\\", " "), tag)
    indicators, *subfields = _SCRIPT_CODE.sub(r"\1{dollar}1", data).split("$")
    if len(indicators) != 2:
        raise RecordError(f"field {tag} does not begin with two indicators and a subfield such as $a")
    expanded = [_expand_mnemonics(subfield, tag) for subfield in subfields]
    text = SUBFIELD.join([indicators.translate(_BLANKS), *expanded])
    is_unicode = leader[9] == "a"
    return text if is_unicode else expand_marc8(text)


read = partial(line_formats.read, line_formats.Notation(_LINE, "=245  10$aTitle", _parse_field))
