"""Computes the key that the volumes and editions of one work share, whichever source describes them."""

import re
from typing import Final

from xxhash import xxh3_64_hexdigest

from mokuroku.documents.model import Document
from mokuroku.documents.responsibility import parse_creators
from mokuroku.keys.folding import fold
from mokuroku.keys.scripts import has_kanji

_UNKNOWN_PUBLISHER: Final = re.compile(r"不明|s\. ?n\.|not identified")
_YEAR: Final = re.compile(r"(?<!\d)(?:19|20|１９|２０)\d\d(?!\d)|(?:昭和|平成|令和)")
_YEARBOOK_TITLE: Final = re.compile("報告|白書|年鑑|年報|要覧|便覧|統計|annual|yearbook")
_TRADE_NAME: Final = re.compile("[ァ-ヺ]{4}")
_BETWEEN_WORDS: Final = re.compile(r"[\W_]+|・")
# A subtitle or a part's name that designates a volume: 01 地獄 (but not 7 habits), 第二部, その三, 上巻 or 春の巻.
_VOLUME_DESIGNATION: Final = re.compile(
    r"\d{1,3}(?:$|[\s(（「])(?![ -~]+$)"
    r"|[(（]?第[\d一二三四五六七八九十]+(?:[巻部章集編篇]|分冊)"
    r"|[(（]?(?:その|巻之?)[\d一二三四五六七八九十]"
    r"|[(（]?(?:[上中下]巻?|[前中後][編篇]|\w+の巻)(?!\w)"
)
# A subtitle that one edition has and another lacks: 新装版 or 長編小説.
_EDITION_OR_FORM: Final = re.compile(
    r".{0,4}(?:新|[改増補]訂|増補|新装|改|決定|完全|愛蔵|普及|復刻|文庫)版|(?:長[編篇])?小説"
)


def _first_creator(document: Document) -> str:
    """Return the first creator's name, as the book prints it if the record has that.

    Sources agree on the printed name more often than on a heading.
    """
    is_nacsis = document.source == "nacsis"
    printed = parse_creators(document.statements[:1], spaced=not is_nacsis, has_role=is_nacsis)
    if printed and printed[0].text:
        return printed[0].text
    headings = [creator for creator in document.creators if creator.kind in ("", "work")]
    return headings[0].text if headings else ""


def _first_publisher(document: Document) -> str:
    """Return the first publisher's name, or nothing if the record says that it is unknown."""
    name = document.publishers[0].text if document.publishers else ""
    return "" if _UNKNOWN_PUBLISHER.search(name) else name


def _title_key(document: Document) -> str:
    """Return the key of the title proper without its article. A title that is all symbols is its own key."""
    if not document.titles:
        return ""
    title = document.titles[0]
    text = title.text[title.non_filing :]
    return fold(text) or text


def _subtitle_key(document: Document) -> str:
    """Return the key of the subtitles and part names (245 $p), which tell two books of one title apart.

    A volume has none, because each volume of one work may have its own.
    """
    kinds = {title.kind for title in document.titles}
    if "volume" in kinds or "volume_title" in kinds or (document.volume and "part" not in kinds):
        return ""
    texts = [title.text for title in document.titles if title.kind in ("subtitle", "part")]
    if any(_VOLUME_DESIGNATION.match(text) for text in texts):
        return ""
    return "".join([fold(text) for text in texts if not _EDITION_OR_FORM.fullmatch(text)])


def _name_key(name: str) -> str:
    """Return a key under which Carroll, Lewis equals Lewis Carroll. A name in kanji has only one order."""
    if has_kanji(name):
        return fold(name)
    return "".join(sorted(map(fold, _BETWEEN_WORDS.split(name))))


def _trade_name_key(publisher: str) -> str:
    """Return a key that outlasts a reorganisation: インプレスR&D and インプレスビジネスメディア begin alike."""
    key = fold(publisher)
    trade_name = _TRADE_NAME.match(key)
    return trade_name[0] if trade_name else key


def work_key(document: Document) -> str:
    """Return a hash of the title with its subtitles, and the first creator, or else the publisher.

    A yearbook always goes by its publisher, as its editors change. A record with neither name is a work of its own.
    """
    title = _title_key(document)
    publisher = _first_publisher(document)
    if publisher and _YEAR.search(document.volume) and _YEARBOOK_TITLE.search(title):
        name = _trade_name_key(publisher)
    else:
        name = _name_key(_first_creator(document) or publisher)
    identity = f"{title}{_subtitle_key(document)} {name}" if title and name else document.id
    return xxh3_64_hexdigest(identity.encode())
