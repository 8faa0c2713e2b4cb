"""The names in braces by which a .mrk file writes characters: `{dollar}`, `{eacute}`, `{macr}o`, `{E2}`."""

import re
from html.entities import html5

from mokuroku.formats.change import RecordError
from mokuroku.formats.marc21 import marc8


def _from(first: int, names: str) -> dict[str, bytes]:
    return {name: bytes([code]) for code, name in enumerate(names.split(), first)}


# MARCMaker's names for the bytes of MARC-8, in their order there.
_ACCENTS = {
    **_from(0xE0, "hooka grave acute circ tilde macr breve dot uml caron ring llig rlig rcommaa dblac candra"),
    **_from(0xF0, "cedil ogon dotb dbldotb ringb dblunder under commab rcedil breveb ldbltil rdbltil"),
    "commaa": b"\xfe",
    "diaer": b"\xe8",
    "hookr": b"\xf1",
    "hookl": b"\xf7",
}
_OTHERS = {
    **_from(0x8D, "joiner nonjoin"),
    **_from(0xA1, "Lstrok Ostrok Dstrok THORN AElig OElig softsign middot flat reg plusmn Ohorn Uhorn mlrhring"),
    **_from(0xB0, "mllhring lstrok ostrok dstrok thorn aelig oelig hardsign inodot pound eth"),
    **_from(0xBC, "ohorn uhorn"),
    **_from(0xC0, "deg scriptl phono copy sharp iquest iexcl"),
    "esc": b"\x1b",
    "pipe": b"|",
    "mlprime": b"\xa7",
    "mlPrime": b"\xb7",
}
_OF_THE_NOTATION = {"dollar": "$", "bsol": "\\", "lcub": "{", "rcub": "}"}
# These mean what they do in HTML. Its other names are often plain words, which may stand in braces as they are.
_AS_IN_HTML = re.compile(
    "amp|lt|gt|quot|[lr](?:[sd]quo|aquo|sqb|par)|[mn]dash|hellip|frac[0-9]{2}|sup[123]|ord[fm]|szlig|euro|[Oo]slash|ETH"
)
_MNEMONIC = re.compile(r"\{([0-9A-Za-z]{2,8})\}")
_BYTE = re.compile("1B|[89A-F][0-9A-F]")


def _bytes(name: str) -> bytes | None:
    if name[1:] in _ACCENTS and name not in _ACCENTS and name[0].isalpha():
        return _ACCENTS[name[1:]] + name[0].encode()
    return bytes.fromhex(name) if _BYTE.fullmatch(name) else _ACCENTS.get(name) or _OTHERS.get(name)


def _character(name: str) -> str:
    """A name that is not known stays, in its braces."""
    return _OF_THE_NOTATION.get(name) or (_AS_IN_HTML.fullmatch(name) and html5.get(f"{name};")) or f"{{{name}}}"


def _as_marc8(text: str) -> bytes:
    return "".join(each if each.isascii() else f"&#x{ord(each):04X};" for each in text).encode()


def expand(text: str, tag: str) -> str:
    """`text` is one subfield. An accent stands before its letter, as it does in MARC-8."""
    parts = _MNEMONIC.split(text)
    if not any(map(_bytes, parts[1::2])):
        return _MNEMONIC.sub(lambda found: _character(found[1]), text)
    data = (_bytes(each) or _as_marc8(_character(each)) if at % 2 else _as_marc8(each) for at, each in enumerate(parts))
    if (decoded := marc8.decode(b"".join(data))) is None:
        raise RecordError(f"the mnemonics in field {tag} do not spell MARC-8 text: {text[:40]!r}")
    return decoded
