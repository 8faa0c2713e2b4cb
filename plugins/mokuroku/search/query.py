"""A reader's clauses → what matches, and how it ranks. The query passes through the same keys as the data."""

import re
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

from mokuroku.choices import FIELDS, MATCHES, Field, Match
from mokuroku.errors import QueryError
from mokuroku.formats.trc.record import authority_id
from mokuroku.index.entry import EDGE
from mokuroku.index.plan import EVERYTHING, NOTHING, Condition, Tier, all_of, any_of, not_
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import isbn_with_codes, number_key, query_number_keys
from mokuroku.search import operators
from mokuroku.search.conditions import TITLES, generated, inside, is_short, terms, whole_readings
from mokuroku.search.hearing import Hearing, loanword, of_katakana
from mokuroku.search.ranking import STEPS, columns_of, tiers, whole_titles
from mokuroku.search.respelling import is_english
from mokuroku.search.sought import Sought
from mokuroku.search.words import MOST_WORDS, WORD, printable, word

MOST_CHARACTERS = 1000

_KATAKANA = re.compile("[ァ-ヺー]+")
_NO_ROMANISATION = re.compile("[lqx]|c(?!h)")
"""Only a keyboard makes kana of these: can is かん, and exe えぇ."""

Exists = Callable[[Condition], bool]
"""Whether any entry meets a condition."""


class Clause(NamedTuple):
    text: str
    field: Field = "any"
    match: Match = "words"


class Query(NamedTuple):
    match: Condition = EVERYTHING
    tiers: Sequence[Tier] = ()
    respelt_tiers: Sequence[Tier] = ()
    """They follow the others, and have the hits that only another spelling found."""
    sought: Sequence[tuple[Field, Sought]] = ()
    """The texts that are asked for."""
    is_plain: bool = False
    """Only words, so that something near them may be offered."""


def _sought(text: str, field: Field, match: Match, exists: Exists) -> Sought:
    """A word that is found as it was meant is not also looked for as something else.

    So moon is not もん, アンナ not the start of 案内, and the author hase not the start of 長谷川.
    """
    sought, columns = Sought(text, match, finds_numbers=field == "any"), columns_of(field)
    if match == "prefix" or not sought.whole.sounds or not sought.words:
        return sought

    def heard_as(hearing: Hearing) -> Sought:
        return Sought(text, match, finds_numbers=field == "any", hearing=hearing)

    as_words = all_of(
        any_of(*(sought.typed(each, EDGE, EDGE) for each in ("typed", "typed_elsewhere"))), sought.spelt(columns)
    )
    is_one_word, has_titles = len(sought.words) == 1, STEPS[field][0] == TITLES
    if all(_NO_ROMANISATION.search(each.spelt[0]) for each in sought.words) and exists(as_words):
        return heard_as(Hearing.NOTHING)
    if all(map(is_english, sought.words)):
        if exists(as_words):
            return heard_as(Hearing.NOTHING)
        if is_one_word and has_titles:
            return heard_as(Hearing.NAMES)
    if not (is_one_word and is_short(sought.whole.sounds[0])):
        return sought
    if has_titles and len(text.strip()) < 4 and loanword(text.strip()):  # pen and ten are English and romaji at once
        return heard_as(Hearing.NAMES if exists(as_words) else Hearing.WHOLE_WORDS)
    if field == "author" and not sought.whole.sounds[0].kana:
        as_words = sought.heard(columns + generated(columns), whole_words=True)
    elif not (text.isascii() or _KATAKANA.fullmatch(text)):
        return sought
    elif has_titles and not text.isascii() and (hearing := of_katakana(text)):
        return heard_as(hearing)
    return heard_as(Hearing.WHOLE_WORDS) if exists(as_words) else sought


def _matching(sought: Sought, field: Field) -> Condition:
    columns = columns_of(field)
    found = [
        sought.run_together(columns + generated(columns)) if sought.is_respelt else sought.within(columns, guessed=True)
    ]
    if STEPS[field][0] == TITLES:
        found += [*whole_titles(sought), sought.by_reading("generated"), sought.respelt_title()[0]]
    return any_of(*found, sought.respelt(columns), sought.number(sought.whole))


def _by_a_department(sought: Sought, field: Field) -> Condition:
    """Another department of the same body has the name. No tier asks for this, so such hits come last."""
    columns = tuple(f"{group}_related" for group in ("author", "subject") if field in ("any", group))
    heard = [each.romaji for each in sought.whole.sounds[:1] if not is_short(each)]
    return any_of(sought.spelt(columns), inside(columns, heard)) if columns else NOTHING


def _by_another_number(text: str) -> Condition:
    """One of any shape, such as NDLC's UM11 or a publisher's; or an authority's id as TRC prints it."""
    if not re.search(r"\d", key := number_key(text)) or (key.isdigit() and len(key) < 4):
        return NOTHING
    if re.fullmatch("[0-9]{15}", key):
        return any_of(terms("number", [key, key[:11]]), terms("link", [authority_id(key)]))
    return terms("number", [key])


def _words(clause: Clause, exists: Exists) -> Query:
    sought = _sought(clause.text, clause.field, clause.match, exists)
    is_plain = clause.match in ("words", "boolean")
    match = any_of(_matching(sought, clause.field), _by_a_department(sought, clause.field))
    if clause.field == "any":
        match = any_of(match, _by_another_number(clause.text))
    return Query(match, *tiers(sought, clause.field), [(clause.field, sought)], is_plain)


def _numbers(clause: Clause) -> Query:
    if clause.field == "ndc":
        return Query(all_of(*(terms("class", [fold(each)]) for each in clause.text.split())))
    if clause.field == "call_number":
        return Query(inside(("call_number",), filter(None, [fold(clause.text)]), EDGE))
    numbers = query_number_keys(clause.text) + isbn_with_codes(clause.text)
    own, other = terms("isbn", numbers), terms("number", numbers)
    return Query(any_of(own, other, _by_another_number(clause.text)), [Tier(own)] if own.values else [])


def _without_operators(clause: Clause, exists: Exists) -> Query:
    return _words(clause, exists) if clause.field in STEPS else _numbers(clause)


def _boolean(clause: Clause, expression: operators.Expression, exists: Exists) -> Query:
    """A title that has OR, NOT or a dash in it is found too, and comes first. What is excluded is so only as typed."""

    def condition(part: operators.Expression, *, excluded: bool = False) -> Condition:
        if isinstance(part, operators.Without):
            return not_(condition(part.part, excluded=not excluded))
        if not isinstance(part, str):
            each = [condition(each, excluded=excluded) for each in part.parts]
            return all_of(*each) if isinstance(part, operators.Every) else any_of(*each)
        if excluded and clause.field in STEPS:
            return _sought(part, clause.field, "words", exists).within(columns_of(clause.field), guessed=True)
        return _without_operators(Clause(part, clause.field), exists).match

    if clause.field not in STEPS:
        return Query(condition(expression))
    literal = Sought(clause.text, "words", finds_numbers=False)
    has_dash = re.search(r"(?<!\S)[-－]", clause.text)
    as_title = any_of(*literal.as_written(), inside(columns_of(clause.field), [] if has_dash else literal.whole.spelt))
    wanted = [_sought(each, clause.field, "words", exists) for each in operators.wanted(expression)]
    together = Sought(" ".join(each.text for each in wanted), "words", finds_numbers=False)
    ranks = [*chain(*tiers(together, clause.field))] if wanted else []
    if len(wanted) > 1:
        ranks += [Tier(any_of(*(each.within(TITLES[:size]) for each in wanted)), TITLES[size - 1]) for size in (1, 2)]
    match = any_of(condition(expression), as_title)
    return Query(match, [Tier(as_title, "title"), *ranks], (), [(clause.field, each) for each in wanted])


def _clause(clause: Clause, exists: Exists) -> Query:
    if clause.field not in FIELDS:
        raise QueryError(f"no field {clause.field!r}; the fields are {', '.join(FIELDS)}")
    if clause.match not in MATCHES:
        raise QueryError(f"match is one of {', '.join(MATCHES)}, not {clause.match!r}")
    if clause.match == "boolean" and (expression := operators.parse(clause.text)):
        return _boolean(clause, expression, exists)
    return _without_operators(clause, exists)


def is_called(text: str) -> Condition:
    """The text is one of the entry's names, whole."""
    whole = word(printable(text))
    return any_of(terms("folded", whole.spelt), whole_readings("reading", whole.sounds))


def understand(clauses: Sequence[Clause], exists: Exists) -> Query:
    """Every clause must hold. A title clause decides the ranking, or else the first one."""
    if (size := sum(len(clause.text) for clause in clauses)) > MOST_CHARACTERS:
        raise QueryError(f"the query has {size:,} characters; the limit is {MOST_CHARACTERS:,}")
    cleaned = [clause._replace(text=printable(clause.text)) for clause in clauses if clause.text.strip()]
    if (count := sum(len(WORD.findall(clause.text)) for clause in cleaned)) > MOST_WORDS:
        raise QueryError(f"the query has {count} words; the limit is {MOST_WORDS}")
    parts = [_clause(clause, exists) for clause in sorted(cleaned, key=lambda clause: clause.field != "title")]
    if not parts:
        return Query()
    sought = [each for part in parts for each in part.sought]
    return parts[0]._replace(
        match=all_of(*(part.match for part in parts)), sought=sought, is_plain=all(part.is_plain for part in parts)
    )
