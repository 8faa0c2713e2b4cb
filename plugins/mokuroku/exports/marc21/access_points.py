"""Maps a document's titles, names, publishers, series and subjects to MARC fields, with their readings in 880."""

import re
from collections.abc import Callable, Iterator
from itertools import zip_longest

from pymarc import Subfield

from mokuroku.documents.isbd import title_parts, titles_for_readings
from mokuroku.documents.model import Creator, Document, Form, Heading, Subject
from mokuroku.exports.marc21.data_fields import AGENCY, FieldDraft, Subfields, punctuate
from mokuroku.exports.plain_text import catalogued_reading, current_form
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
TITLE_SUBFIELDS = {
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
# The second indicator of 264. Any other publisher is 1.
PUBLISHER_FUNCTIONS = {"producer": "0", "distributor": "2", "manufacturer": "3"}

# The script codes that end $6.
_CJK, _LATIN = "/$1", "/(B"
_IN_LATIN = re.compile("[ -\u036f\u1e00-\u206f]+")
_SURNAME_FIRST = re.compile("[,，／]")
_CORPORATE_NAME = re.compile(
    r"(?:[会會社館局省庁課室所院園団県市町村区]|編集部|学部|大学|学校|機構|連盟|組合|センター|グループ|クラブ)$|委員会|法人|会社"
    r"|\b(?:Association|Committee|Company|Congress|Council|Inc|Institute|Library|Ltd|Museum|Society|University)\b"
)
_AUTHOR_ROLE = re.compile("著|^[作文]?$|^aut")


def _other_forms(form: Form) -> list[str]:
    """Return a form's further readings and spellings, without the generated ones.

    If the main reading is generated, so are the others in kana. A romanisation is always the cataloguer's.
    """
    others = [reading for reading in form.other_readings if not (form.generated and is_japanese(reading))]
    return list(dict.fromkeys(others + form.other_spellings))


def _script_code(text: str, has_reading: bool) -> str:
    """Return the script code for the $6 of an 880, or "".

    Latin text beside a kana reading gets none: (B would say that it only romanises the reading, and a program that
    loads the record would skip it.
    """
    if is_japanese(text):
        return _CJK
    return _LATIN if not has_reading and _IN_LATIN.fullmatch(text) else ""


def _field_with_readings(
    tag: str, indicators: str, form: Form, to_subfields: Callable[[str], Subfields], rest: Subfields = ()
) -> FieldDraft:
    """Return a field with an 880 for each of the form's readings and other spellings.

    `to_subfields` makes the subfields that vary with the script. `rest` follows them in the main field only.
    """
    reading = catalogued_reading(form)
    texts = [text for text in [reading, *_other_forms(form)] if text]
    alternates = [(_script_code(text, bool(reading)), to_subfields(text)) for text in texts]
    return FieldDraft(tag, indicators, [*to_subfields(form.text), *rest], alternates)


def _subfield_a(text: str) -> Subfields:
    return [("a", punctuate(text))]


def _authority_subfield(heading: Heading) -> tuple[str, str]:
    """Return the $0 of a heading. NDL's numbers go under its own agency code, by which other systems know them."""
    prefix, _, number = heading.authority_id.partition(":")
    if number.startswith("("):  # it names its agency already
        return "0", number
    if prefix == "jpmarc-auth":
        return "0", f"(JTNDL){number}"
    return "0", f"({AGENCY}){heading.authority_id}" if heading.authority_id else ""


def _title_subfields(parts: list[tuple[Heading, str]], last_mark: str = ".") -> Subfields:
    """Return the punctuated subfields of a 245 or its 880, given each title and its text in that script.

    $b cannot be repeated, so it runs on through every subtitle and further work.
    """
    codes_and_marks = [("a", ""), *(TITLE_SUBFIELDS[title.kind] for title, _ in parts[1:]), ("", last_mark)]
    subfields: list[Subfield] = []
    for index, (_, text) in enumerate(parts):
        code, _ = codes_and_marks[index]
        next_code, mark = codes_and_marks[index + 1]
        if code == next_code == "b":
            text += mark
        elif (code, next_code) == ("n", "p"):
            text = punctuate(text, ",")
        else:
            text = punctuate(text, mark)
        if code == "b" and subfields[-1].code == "b":
            text = f"{subfields.pop().value} {text}"
        subfields.append(Subfield(code, text))
    return subfields


def _title_alternates(titles: list[Heading]) -> Iterator[tuple[str, Subfields]]:
    """Yield the script code and subfields of each 880 of a 245.

    Readings pair with titles by position. Where a gap would shift them, the title fills it, as in NDL's records.
    """
    has_volume_reading = any(catalogued_reading(title) for title in titles if title.kind == "volume")
    if not has_volume_reading:
        titles = [title for title in titles if title.kind != "volume"]
    has_reading = any(map(catalogued_reading, titles))
    forms_by_title = [[catalogued_reading(title), *_other_forms(title)] for title in titles]
    for texts in zip_longest(*forms_by_title, fillvalue=""):
        pairs = list(zip(titles, texts, strict=True))
        parts = [(title, text) for title, text in pairs if text]
        if not parts:
            continue
        if (
            has_volume_reading
            or not texts[0]
            or titles_for_readings(titles, len(parts)) != [title for title, _ in parts]
        ):
            parts = [(title, text or catalogued_reading(title) or title.text) for title, text in pairs]
        yield _script_code("".join(texts), has_reading), _title_subfields(parts)


def title_fields(document: Document, has_main_entry: bool) -> Iterator[FieldDraft]:
    """Yield a field for each title that has no place in the title statement, and then that statement (245)."""
    proper, *others = document.titles or [Heading(document.title)]
    if document.volume and not any(title.kind in ("volume", "part") for title in others):
        others.insert(0, Heading(document.volume, kind="volume"))
    remainder: list[Heading] = []
    volumes: list[Heading] = []
    for title in others:
        code, _ = TITLE_SUBFIELDS.get(title.kind, ("", ""))
        follows_volume_title = any(volume.kind == "volume_title" for volume in volumes)
        if code in ("n", "p"):
            volumes.append(title)
        elif code and not follows_volume_title and len(title_parts(title.text, "")) == 1:
            remainder.append(title)
        else:
            tag, indicators = OTHER_TITLES.get(title.kind, ("246", "3 "))
            yield _field_with_readings(tag, indicators, title, _subfield_a)

    stated = [proper, *remainder, *volumes]
    responsibility = punctuate(" ; ".join(document.statements), ".")
    subfields = _title_subfields([(title, title.text) for title in stated], " /" if responsibility else ".")
    added_entry = "1" if has_main_entry else "0"
    non_filing = proper.non_filing if proper.non_filing < 10 else 0
    alternates = list(_title_alternates(stated))
    yield FieldDraft("245", f"{added_entry}{non_filing}", [*subfields, ("c", responsibility)], alternates)


def _name_field(creator: Creator, block: str, second_indicator: str = " ", series: str = "") -> FieldDraft:
    """Return a name as X00 (a person) or X10 (a corporate body), where X is `block`.

    A document does not say which of the two a name is, so its form decides.
    """
    form = current_form(creator)
    is_inverted = bool(_SURNAME_FIRST.search(form.text + catalogued_reading(form)))
    is_body = not (is_inverted or creator.dates) and bool(_CORPORATE_NAME.search(form.text))
    if is_body:
        tag, first_indicator = f"{block}10", "2"
    else:
        tag, first_indicator = f"{block}00", "1" if is_inverted else "0"
    rest = [
        ("c", creator.qualifier),
        ("d", creator.dates),
        ("e", creator.role),
        ("t", series),
        _authority_subfield(creator),
    ]
    return _field_with_readings(tag, first_indicator + second_indicator, form, _subfield_a, rest)


def name_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield the creators (1XX, 7XX, 8XX). The first is the main entry if its role is that of an author."""
    for index, creator in enumerate(document.creators):
        if creator.kind == "series" and document.series:
            yield _name_field(creator, "8", series=document.series[0].shown)
        elif creator.kind == "contents":
            yield _name_field(creator, "7", "2")
        else:
            yield _name_field(creator, "1" if index == 0 and _AUTHOR_ROLE.search(creator.role) else "7")


def analytical_entries(document: Document) -> Iterator[FieldDraft]:
    """Yield added entries for the contents' titles and names that have readings or authorities, which 505 lacks."""
    seen_names = {creator.shown for creator in document.creators}
    seen_titles = {title.text for title in document.titles}
    for work in document.contents:
        if catalogued_reading(work) and work.text not in seen_titles:
            seen_titles.add(work.text)
            yield _field_with_readings("740", "02", work, _subfield_a)
        for creator in work.creators:
            if (catalogued_reading(creator) or creator.authority_id) and creator.shown not in seen_names:
                seen_names.add(creator.shown)
                yield _name_field(creator, "7", "2")


def publication_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield a 264 for each publisher. The date goes with the first, or alone if there is none."""
    date = document.date or str(document.year or "")
    for publisher in document.publishers:
        before_date = "," if date else ""
        place = punctuate(publisher.place, " :" if publisher.shown else before_date)
        indicators = " " + PUBLISHER_FUNCTIONS.get(publisher.kind, "1")
        field = _field_with_readings("264", indicators, current_form(publisher), lambda text: [("b", punctuate(text))])
        name = punctuate(publisher.shown, before_date)
        yield field._replace(subfields=[("a", place), ("b", name), ("c", punctuate(date))])
        date = ""
    yield FieldDraft("264", " 1", [("c", punctuate(date))])


def series_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield a 490 for each series, and an 830 for one that has an authority, which 490 cannot carry."""
    for series in document.series:
        stated = [("a", punctuate(series.shown, " ;" if series.number else "")), ("v", punctuate(series.number))]
        field = _field_with_readings("490", "1 " if series.authority_id else "0 ", current_form(series), _subfield_a)
        yield field._replace(subfields=stated)
        if series.authority_id:
            yield FieldDraft("830", " 0", [*stated, _authority_subfield(series)])


def _subject_subfields(text: str) -> Subfields:
    """Split a subject at `--` into $a and a $x for each subdivision."""
    first, *subdivisions = text.split("--")
    if not (first and all(subdivisions)):
        return _subfield_a(text)
    return [("a", punctuate(first)), *(("x", punctuate(subdivision)) for subdivision in subdivisions)]


def _subject_field(subject: Subject) -> FieldDraft:
    if subject.kind == "keyword":
        return _field_with_readings("653", "  ", current_form(subject), _subfield_a)
    tag, first_indicator = SUBJECTS.get(subject.kind, ("650", " "))
    second_indicator = THESAURI.get(subject.scheme, "7")
    if tag not in ("600", "610"):
        qualifier_code = "g"
    elif subject.qualifier[:1].isdigit():
        qualifier_code = "d"
    else:
        qualifier_code = "c"
    rest = [
        (qualifier_code, subject.qualifier if tag != "655" else ""),
        _authority_subfield(subject),
        ("2", subject.scheme if second_indicator == "7" else ""),
    ]
    return _field_with_readings(
        tag, first_indicator + second_indicator, current_form(subject), _subject_subfields, rest
    )


def subject_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield the subjects (6XX), and a 655 for each genre that is not among them."""
    yield from map(_subject_field, document.subjects)
    genre_subjects = {subject.shown for subject in document.subjects if subject.kind == "genre"}
    yield from (FieldDraft("655", " 4", _subfield_a(genre)) for genre in document.genres if genre not in genre_subjects)
