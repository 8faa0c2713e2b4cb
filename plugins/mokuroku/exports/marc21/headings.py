"""Titles, names and subjects, each with the cataloguer's readings in 880."""

import re
from collections.abc import Callable, Iterator
from itertools import zip_longest

from mokuroku.documents.isbd import readers_of, title_parts
from mokuroku.documents.model import Creator, Document, Form, Heading, Subject
from mokuroku.exports.marc21.fields import AGENCY, Subfields, Tagged, closed
from mokuroku.exports.wording import as_shown, given_reading
from mokuroku.keys.readings import is_japanese

# Tag and indicators. Any other title is a 246.
OTHER_TITLES = {
    "parallel": ("246", "31"),
    "uniform": ("730", "0 "),
    "abbreviated": ("210", "1 "),
    "key_title": ("222", " 0"),
    "translated": ("242", "10"),
    "earlier": ("247", "10"),
    "work": ("740", "02"),
}
# The subfield of 245, and the mark before it.
IN_245 = {
    "subtitle": ("b", " :"),
    "work": ("b", " ;"),
    "volume": ("n", "."),
    "part": ("p", "."),
    "volume_title": ("p", "."),
}
# Tag and first indicator. Any other subject is a 650.
SUBJECTS = {
    "person": ("600", "1"),
    "body": ("610", "2"),
    "work": ("630", "0"),
    "place": ("651", " "),
    "genre": ("655", " "),
}
# Second indicators. Any other scheme is named in $2.
THESAURI = {"lcsh": "0", "lcac": "1", "mesh": "2", "": "4"}
PUBLISHERS = {"producer": "0", "distributor": "2", "manufacturer": "3"}

_CJK, _LATIN = "/$1", "/(B"
_IN_LATIN = re.compile("[ -\u036f\u1e00-\u206f]+")
_SURNAME_FIRST = re.compile("[,，／]")
_BODY = re.compile(
    r"(?:[会會社館局省庁課室所院園団県市町村区]|編集部|学部|大学|学校|機構|連盟|組合|センター|グループ|クラブ)$|委員会|法人|会社"
    r"|\b(?:Association|Committee|Company|Congress|Council|Inc|Institute|Library|Ltd|Museum|Society|University)\b"
)
_WROTE = re.compile("著|^[作文]?$|^aut")


def _other_forms(form: Form) -> list[str]:
    """Beside a generated reading, the others in kana are generated too; a romanisation is the cataloguer's."""
    others = [each for each in form.other_readings if not (form.generated and is_japanese(each))]
    return list(dict.fromkeys(others + form.other_spellings))


def _script(text: str, is_read: bool) -> str:
    """Beside a reading in kana, (B would say that the text only romanises it, and readers would pass it over."""
    if is_japanese(text):
        return _CJK
    return _LATIN if not is_read and _IN_LATIN.fullmatch(text) else ""


def _with_readings(
    tag: str, indicators: str, form: Form, naming: Callable[[str], Subfields], rest: Subfields = ()
) -> Tagged:
    """`naming` makes the subfields that the field and its 880s each have in their own script."""
    reading = given_reading(form)
    texts = [text for text in [reading, *_other_forms(form)] if text]
    scripts = [(_script(text, bool(reading)), naming(text)) for text in texts]
    return Tagged(tag, indicators, [*naming(form.text), *rest], scripts)


def _in_a(text: str) -> Subfields:
    return [("a", closed(text))]


def _authority(heading: Heading) -> tuple[str, str]:
    """Other systems know NDL's numbers by its own code."""
    prefix, _, number = heading.authority_id.partition(":")
    if number.startswith("("):  # it names its agency already
        return "0", number
    if prefix == "jpmarc-auth":
        return "0", f"(JTNDL){number}"
    return "0", heading.authority_id and f"({AGENCY}){heading.authority_id}"


def _title_subfields(parts: list[tuple[Heading, str]], last_mark: str = "") -> Subfields:
    """$b cannot be repeated, so it runs on through every subtitle and further work."""
    places = [("a", ""), *(IN_245[title.kind] for title, _ in parts[1:]), ("", last_mark)]
    subfields: list[tuple[str, str]] = []
    for at, (_, text) in enumerate(parts):
        code, (next_code, mark) = places[at][0], places[at + 1]
        text = text + mark if code == next_code == "b" else closed(text, "," if code + next_code == "np" else mark)
        if code == "b" and subfields[-1][0] == "b":
            text = f"{subfields.pop()[1]} {text}"
        subfields.append((code, text))
    return subfields


def _title_scripts(titles: list[Heading]) -> Iterator[tuple[str, Subfields]]:
    """Readings pair with titles by position. Where a gap would shift them, the title fills it, as in NDL's records."""
    has_volume = any(given_reading(each) for each in titles if each.kind == "volume")
    titles = [each for each in titles if has_volume or each.kind != "volume"]
    is_read = any(map(given_reading, titles))
    for row in zip_longest(*([given_reading(each), *_other_forms(each)] for each in titles), fillvalue=""):
        if not (parts := [(title, text) for title, text in zip(titles, row, strict=True) if text]):
            continue
        if has_volume or not row[0] or readers_of(titles, len(parts)) != [title for title, _ in parts]:
            parts = [
                (title, text or given_reading(title) or title.text) for title, text in zip(titles, row, strict=True)
            ]
        yield _script("".join(row), is_read), _title_subfields(parts)


def titles(document: Document, has_main_entry: bool) -> Iterator[Tagged]:
    proper, *others = document.titles or [Heading(document.title)]
    if document.volume and not any(each.kind in ("volume", "part") for each in others):
        others.insert(0, Heading(document.volume, kind="volume"))
    beside: list[Heading] = []
    volumes: list[Heading] = []
    for title in others:
        code = IN_245.get(title.kind, ("", ""))[0]
        is_of_a_volume = any(each.kind == "volume_title" for each in volumes)
        if code in ("n", "p"):
            volumes.append(title)
        elif code and not is_of_a_volume and len(title_parts(title.text, "")) == 1:
            beside.append(title)
        else:
            tag, indicators = OTHER_TITLES.get(title.kind, ("246", "3 "))
            yield _with_readings(tag, indicators, title, _in_a)
    stated, statement = [proper, *beside, *volumes], closed(" ; ".join(document.statements))
    subfields = _title_subfields([(each, each.text) for each in stated], " /" if statement else "")
    indicators = f"{has_main_entry:d}{proper.non_filing if proper.non_filing < 10 else 0}"
    yield Tagged("245", indicators, [*subfields, ("c", statement)], list(_title_scripts(stated)))


def _name(creator: Creator, block: str, second: str = " ", series: str = "") -> Tagged:
    """A document does not say whether a name is a person's or a body's, so its form decides."""
    form = as_shown(creator)
    is_inverted = bool(_SURNAME_FIRST.search(form.text + given_reading(form)))
    is_body = not (is_inverted or creator.dates) and bool(_BODY.search(form.text))
    tag, first = (f"{block}10", "2") if is_body else (f"{block}00", f"{is_inverted:d}")
    rest = [("c", creator.qualifier), ("d", creator.dates), ("e", creator.role), ("t", series), _authority(creator)]
    return _with_readings(tag, first + second, form, _in_a, rest)


def names(document: Document) -> Iterator[Tagged]:
    """The first is the main entry, if it is a writer's."""
    for at, creator in enumerate(document.creators):
        if creator.kind == "series" and document.series:
            yield _name(creator, "8", series=document.series[0].shown)
        elif creator.kind == "contents":
            yield _name(creator, "7", "2")
        else:
            yield _name(creator, "1" if at == 0 and _WROTE.search(creator.role) else "7")


def analytics(document: Document) -> Iterator[Tagged]:
    """505 has no place for readings or authorities, so the works and writers that have them get added entries."""
    named = {each.shown for each in document.creators}
    titled = {each.text for each in document.titles}
    for work in document.contents:
        if given_reading(work) and work.text not in titled:
            titled.add(work.text)
            yield _with_readings("740", "02", work, _in_a)
        for creator in work.creators:
            if (given_reading(creator) or creator.authority_id) and creator.shown not in named:
                named.add(creator.shown)
                yield _name(creator, "7", "2")


def publication(document: Document) -> Iterator[Tagged]:
    date = document.date or str(document.year or "")
    for publisher in document.publishers:
        place = closed(publisher.place, " :" if publisher.shown else "," if date else "")
        indicators = " " + PUBLISHERS.get(publisher.kind, "1")
        field = _with_readings("264", indicators, as_shown(publisher), lambda text: [("b", closed(text))])
        name = closed(publisher.shown, "," if date else "")
        yield field._replace(subfields=[("a", place), ("b", name), ("c", closed(date))])
        date = ""
    yield Tagged("264", " 1", [("c", closed(date))])


def series(document: Document) -> Iterator[Tagged]:
    """490 cannot have an authority, so a series with one is traced in 830."""
    for each in document.series:
        stated = [("a", closed(each.shown, " ;" if each.number else "")), ("v", closed(each.number))]
        field = _with_readings("490", "1 " if each.authority_id else "0 ", as_shown(each), _in_a)
        yield field._replace(subfields=stated)
        if each.authority_id:
            yield Tagged("830", " 0", [*stated, _authority(each)])


def _subdivided(text: str) -> Subfields:
    first, *subdivisions = text.split("--")
    if not (first and all(subdivisions)):
        return _in_a(text)
    return [("a", closed(first)), *(("x", closed(each)) for each in subdivisions)]


def _subject(subject: Subject) -> Tagged:
    if subject.kind == "keyword":
        return _with_readings("653", "  ", as_shown(subject), _in_a)
    tag, first = SUBJECTS.get(subject.kind, ("650", " "))
    second = THESAURI.get(subject.scheme, "7")
    qualifier = ("d" if subject.qualifier[:1].isdigit() else "c") if tag in ("600", "610") else "g"
    rest = [
        (qualifier, subject.qualifier if tag != "655" else ""),
        _authority(subject),
        ("2", subject.scheme if second == "7" else ""),
    ]
    return _with_readings(tag, first + second, as_shown(subject), _subdivided, rest)


def subjects(document: Document) -> Iterator[Tagged]:
    yield from map(_subject, document.subjects)
    named = {each.shown for each in document.subjects if each.kind == "genre"}
    yield from (Tagged("655", " 4", _in_a(genre)) for genre in document.genres if genre not in named)
