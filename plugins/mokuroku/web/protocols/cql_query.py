"""A CQL query → a criterion and an order. The grammar is cql-parser's."""

import logging
import re
from collections.abc import Iterator, Mapping
from functools import cache
from threading import Lock

from cql.lexer import CQLLexerError
from cql.parser import CQLParser12, CQLParserError, CQLSearchClause, CQLSortSpec, CQLTriple

from mokuroku.choices import Sort
from mokuroku.search.criteria import And, Criterion, Excluded, Or
from mokuroku.search.words import MOST_WORDS
from mokuroku.web.parameters import MOST_CLAUSES
from mokuroku.web.protocols import indexes
from mokuroku.web.protocols.asking import check_count, check_length
from mokuroku.web.protocols.diagnostics import Diagnostic, RefusalError

MOST_LEVELS = 6
"""Of AND, OR and NOT within each other. Elasticsearch limits a query's depth, and a word takes several levels."""

# The parser logs each syntax error with the query in it, and a search is nobody else's business.
logging.getLogger("cql").setLevel(logging.CRITICAL)

_Node = CQLTriple | CQLSearchClause
_Prefixes = Mapping[str, str]

_PARSING = Lock()
_SETS = {uri: name for name, uri in indexes.CONTEXT_SETS.items()} | {"info:srw/cql-context-set/1/cql-v1.1": "cql"}
_RELATIONS = {"scr": "=", "exact": "=="}
_ALWAYS_SO = ("ignorecase", "relevant", "masked", "word")
# An escaped character becomes its full-width twin, which has the same keys and no meaning in CQL.
_TWINS = str.maketrans("\\*?^", "＼＊？＾")
_ORDERS: dict[str, tuple[Sort, str]] = {
    "title": ("reading", "ascending"),
    "creator": ("author", "ascending"),
    "author": ("author", "ascending"),
    "issued_date": ("date", "descending"),
    "date": ("date", "descending"),
    "series": ("series", "ascending"),
    "call_number": ("call_number", "ascending"),
    "accession": ("accession", "descending"),
    "relevance": ("relevance", "descending"),
}


@cache
def _parser() -> CQLParser12:
    parser = CQLParser12()
    parser.build()
    return parser


def _parse(query: str) -> _Node:
    plain = re.sub(r"\\[\\*?^]", lambda escape: escape[0][1].translate(_TWINS), re.sub(r"\s", " ", query))
    try:
        with _PARSING:
            return _parser().parse(plain, tracking=True).root
    except (CQLLexerError, CQLParserError) as error:
        reason = f"{str(error.args[0]).rstrip('.')}. Put a term in double quotes if it has spaces or any of ( ) = < > /"
        raise RefusalError(Diagnostic.QUERY_SYNTAX_ERROR, query, reason) from None


def _clauses(root: _Node) -> Iterator[CQLSearchClause]:
    waiting = [root]
    while waiting:
        if isinstance(node := waiting.pop(), CQLTriple):
            waiting += [node.left, node.right]
        else:
            yield node


def _assigned(node: _Node, outer: _Prefixes) -> _Prefixes:
    """`> x = "uri"` names a context set, and `> "uri"` makes one the default."""
    if unknown := [each.uri for each in node.prefixes if each.uri not in _SETS]:
        raise RefusalError(Diagnostic.UNSUPPORTED_CONTEXT_SET, unknown[0], f"the sets are {', '.join(_SETS)}")
    return {**outer, **{(each.prefix or "").lower(): _SETS[each.uri] for each in node.prefixes}}


def _index_name(written: str, prefixes: _Prefixes) -> str:
    prefix, _, name = written.rpartition(".")
    context = prefixes.get(prefix.lower(), prefix.lower())
    if context and context not in indexes.CONTEXT_SETS:
        reason = f"the sets are {', '.join(indexes.CONTEXT_SETS)}"
        raise RefusalError(Diagnostic.UNSUPPORTED_CONTEXT_SET, prefix, reason)
    return name if context in ("", indexes.LOCAL_SET) else f"{context}.{name}"


def _unmasked(index: indexes.SearchIndex, relation: str, term: str) -> tuple[str, str]:
    """A word is found inside a text anyway, so `*` at either end of one asks for nothing more."""
    if term.startswith("^") and relation in ("=", "adj", "=="):
        relation, term = ("==", term[1:-1]) if term.endswith("^") else (indexes.BEGINS, term[1:])
    if (
        term.endswith("*")
        and indexes.BEGINS in index.relations
        and (relation in ("==", indexes.BEGINS) or not index.is_text)
    ):
        relation, term = indexes.BEGINS if relation == "==" else relation, term.rstrip("*")
    elif index.is_text and relation in ("=", "all", "any"):
        term = " ".join(word.strip("*") for word in term.split())
    if "^" in term:
        reason = "^ may begin a term, or both begin and end it. Write \\^ for the character"
        raise RefusalError(Diagnostic.ANCHORING_CHARACTER_IN_UNSUPPORTED_POSITION, term, reason)
    if mask := re.search("[*?]", term):
        reason = f"only * is, at either end of a word in a text. Write \\{mask[0]} for the character"
        raise RefusalError(Diagnostic.MASKING_CHARACTER_NOT_SUPPORTED, mask[0], reason)
    return relation, term


def _clause(node: CQLSearchClause, prefixes: _Prefixes, texts: list[str]) -> Criterion:
    name = _index_name(str(node.index), prefixes) if node.index is not None else "cql.serverChoice"
    index, term = indexes.named(name), node.term
    relation = str(node.relation.comparitor).lower().removeprefix("cql.") if node.relation else "="
    for modifier in (node.relation and node.relation.modifiers) or ():
        if (asked := str(modifier.name).lower().removeprefix("cql.")) == "unmasked":
            term = term.translate(_TWINS)
        elif asked not in _ALWAYS_SO:
            reason = f"the modifiers are {', '.join(_ALWAYS_SO)} and unmasked"
            raise RefusalError(Diagnostic.UNSUPPORTED_RELATION_MODIFIER, modifier.name, reason)
    if index.is_text:
        texts.append(term)
    return indexes.criterion(name, *_unmasked(index, _RELATIONS.get(relation, relation), term.strip()))


def _criterion(node: _Node, outer: _Prefixes, texts: list[str]) -> Criterion:
    prefixes = _assigned(node, outer)
    if isinstance(node, CQLSearchClause):
        return _clause(node, prefixes, texts)
    if (operator := node.operator.value.lower()) == "prox":
        raise RefusalError(Diagnostic.PROXIMITY_NOT_SUPPORTED, operator, "use adj for a phrase")
    if modifiers := node.operator.modifiers:
        raise RefusalError(Diagnostic.UNSUPPORTED_BOOLEAN_MODIFIER, modifiers[0].name, f"{operator} takes none")
    left, right = (_criterion(each, prefixes, texts) for each in (node.left, node.right))
    joined = Or if operator == "or" else And
    sides = (left, Excluded(right) if operator == "not" else right)
    return joined(tuple(part for side in sides for part in (side.parts if isinstance(side, joined) else (side,))))


def _levels(criterion: Criterion) -> int:
    if isinstance(criterion, And | Or):
        return 1 + max(map(_levels, criterion.parts), default=0)
    return 1 + _levels(criterion.part) if isinstance(criterion, Excluded) else 0


def order(key: str, direction: str) -> Sort:
    """Each order runs one way, which is also its default."""
    if not (known := _ORDERS.get(key.lower().removeprefix("dc."))):
        raise RefusalError(Diagnostic.UNSUPPORTED_PATH_FOR_SORT, key, f"the keys are {', '.join(_ORDERS)}")
    if direction not in ("", known[1]):
        raise RefusalError(Diagnostic.UNSUPPORTED_DIRECTION_VALUE, direction, f"{key} is only {known[1]}")
    return known[0]


def _sort(keys: list[CQLSortSpec], prefixes: _Prefixes) -> Sort | None:
    if not keys:
        return None
    if len(keys) > 1:
        raise RefusalError(Diagnostic.TOO_MANY_SORT_KEYS_TO_SORT, 1, "give one")
    name = _index_name(str(keys[0].index), prefixes)
    for modifier in keys[0].modifiers or ():
        if (asked := str(modifier.name).lower().removeprefix("sort.")) in ("ascending", "descending"):
            order(name, asked)
        elif asked != "ignorecase":
            raise RefusalError(Diagnostic.UNSUPPORTED_SORT_SEQUENCE, modifier.name, "only a direction can be given")
    return order(name, "")


def read(query: str) -> tuple[Criterion, Sort | None]:
    check_length(len(query))
    root = _parse(query)
    check_count(sum(1 for _ in _clauses(root)), MOST_WORDS, "clauses")
    texts: list[str] = []
    criterion = _criterion(root, {}, texts)
    check_count(len(texts), MOST_CLAUSES, "clauses on text")
    if (levels := _levels(criterion)) > MOST_LEVELS:
        reason = f"and, or and not are {levels} deep, and the limit is {MOST_LEVELS}"
        raise RefusalError(Diagnostic.INVALID_OR_UNSUPPORTED_USE_OF_PARENTHESES, MOST_LEVELS, reason)
    return criterion, _sort(root.sortSpecs, _assigned(root, {}))
