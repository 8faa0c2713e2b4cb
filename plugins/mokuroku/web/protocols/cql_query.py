"""Translates a CQL query into a search criterion and a sort order. The cql-parser library supplies the grammar."""

import logging
import re
from collections.abc import Iterator, Mapping
from functools import cache
from threading import Lock
from typing import NamedTuple

from cql.lexer import CQLLexerError
from cql.parser import CQLParser12, CQLParserError, CQLSearchClause, CQLSortSpec, CQLTriple

from mokuroku.choices import Sort
from mokuroku.search.criteria import Criterion, exclude, join
from mokuroku.search.words import MOST_WORDS
from mokuroku.web.parameters import MAX_CLAUSES
from mokuroku.web.protocols import search_indexes
from mokuroku.web.protocols.diagnostics import Diagnostic, DiagnosticError
from mokuroku.web.protocols.ndl_dialect import to_standard_cql
from mokuroku.web.protocols.validation import Order, check_count, check_length

MAX_DEPTH = 6
"""How deep AND, OR and NOT may nest. Elasticsearch limits a query's depth, and a word takes several levels."""

# The parser logs each syntax error with the query in it, and searches are private.
logging.getLogger("cql").setLevel(logging.CRITICAL)

_Node = CQLTriple | CQLSearchClause
_Prefixes = Mapping[str, str]

_PARSER_LOCK = Lock()
_SET_NAMES_BY_URI = {uri: name for name, uri in search_indexes.CONTEXT_SETS.items()} | {
    "info:srw/cql-context-set/1/cql-v1.1": "cql"
}
_RELATION_SYNONYMS = {"scr": "=", "exact": "=="}
_DEFAULT_MODIFIERS = ("ignorecase", "relevant", "masked", "word")
# An escaped character becomes its full-width form, which has the same keys and no meaning in CQL.
_TO_FULL_WIDTH = str.maketrans("\\*?^", "＼＊？＾")


class _SortKey(NamedTuple):
    sort: Sort
    direction: str


_DIRECTIONS = ("ascending", "descending")
_SORT_KEYS = {
    "title": _SortKey("reading", "ascending"),
    "creator": _SortKey("author", "ascending"),
    "author": _SortKey("author", "ascending"),
    "issued_date": _SortKey("date", "descending"),
    "date": _SortKey("date", "descending"),
    "series": _SortKey("series", "ascending"),
    "call_number": _SortKey("call_number", "ascending"),
    "accession": _SortKey("accession", "descending"),
    "relevance": _SortKey("relevance", "descending"),
}


@cache
def _parser() -> CQLParser12:
    parser = CQLParser12()
    parser.build()
    return parser


def _parse(query: str) -> _Node:
    """Return the root of the query's syntax tree. The parser is not thread-safe, so it runs under a lock."""
    plain = re.sub(r"\s", " ", to_standard_cql(query))
    plain = re.sub(r"\\([\\*?^])", lambda escape: escape[1].translate(_TO_FULL_WIDTH), plain)
    try:
        with _PARSER_LOCK:
            return _parser().parse(plain, tracking=True).root
    except (CQLLexerError, CQLParserError) as error:
        reason = f"{str(error.args[0]).rstrip('.')}. Put a term in double quotes if it has spaces or any of ( ) = < > /"
        raise DiagnosticError(Diagnostic.QUERY_SYNTAX_ERROR, query, reason) from None


def _clauses(root: _Node) -> Iterator[CQLSearchClause]:
    """Yield the search clauses of a tree without recursion, because its depth has not been checked yet."""
    stack = [root]
    while stack:
        node = stack.pop()
        if isinstance(node, CQLTriple):
            stack += [node.left, node.right]
        else:
            yield node


def _prefixes_in_scope(node: _Node, outer: _Prefixes) -> _Prefixes:
    """Return the outer prefixes with the node's own: `> x = "uri"` names a context set, and `> "uri"` the default."""
    prefixes = dict(outer)
    for assignment in node.prefixes:
        if assignment.uri not in _SET_NAMES_BY_URI:
            reason = f"the sets are {', '.join(_SET_NAMES_BY_URI)}"
            raise DiagnosticError(Diagnostic.UNSUPPORTED_CONTEXT_SET, assignment.uri, reason)
        prefixes[(assignment.prefix or "").lower()] = _SET_NAMES_BY_URI[assignment.uri]
    return prefixes


def _index_name(written: str, prefixes: _Prefixes) -> str:
    """Resolve the prefix of an index name, and return the name as `search_indexes` lists it."""
    prefix, _, name = written.rpartition(".")
    context = prefixes.get(prefix.lower(), prefix.lower())
    if context and context not in search_indexes.CONTEXT_SETS:
        reason = f"the sets are {', '.join(search_indexes.CONTEXT_SETS)}"
        raise DiagnosticError(Diagnostic.UNSUPPORTED_CONTEXT_SET, prefix, reason)
    return name if context in ("", search_indexes.LOCAL_SET) else f"{context}.{name}"


def _resolve_wildcards(index: search_indexes.SearchIndex, relation: str, term: str) -> tuple[str, str]:
    """Turn a term's anchors (`^`) and masks (`*`) into a relation, and return it with the bare term.

    A word is found inside a text anyway, so `*` at either end of one is dropped. Other uses are refused.
    """
    if term.startswith("^") and relation in ("=", "adj", "=="):
        if term.endswith("^"):
            relation, term = "==", term[1:-1]
        else:
            relation, term = search_indexes.BEGINS_WITH, term[1:]
    matches_from_start = relation in ("==", search_indexes.BEGINS_WITH) or not index.is_text
    if term.endswith("*") and matches_from_start and search_indexes.BEGINS_WITH in index.relations:
        term = term.rstrip("*")
        if relation == "==":
            relation = search_indexes.BEGINS_WITH
    elif index.is_text and relation in ("=", "all", "any"):
        term = " ".join(word.strip("*") for word in term.split())
    if "^" in term:
        reason = "^ may begin a term, or both begin and end it. Write \\^ for the character"
        raise DiagnosticError(Diagnostic.ANCHORING_CHARACTER_IN_UNSUPPORTED_POSITION, term, reason)
    if mask := re.search("[*?]", term):
        reason = f"only * is, at either end of a word in a text. Write \\{mask[0]} for the character"
        raise DiagnosticError(Diagnostic.MASKING_CHARACTER_NOT_SUPPORTED, mask[0], reason)
    return relation, term


def _translate_clause(node: CQLSearchClause, prefixes: _Prefixes, text_terms: list[str]) -> Criterion:
    """Return the criterion for a search clause. If it searches text, append its term to `text_terms`."""
    name = _index_name(str(node.index), prefixes) if node.index is not None else "cql.serverChoice"
    index, term = search_indexes.find_index(name), node.term
    relation = str(node.relation.comparitor).lower().removeprefix("cql.") if node.relation else "="
    modifiers = node.relation.modifiers if node.relation else None
    for modifier in modifiers or ():
        modifier_name = str(modifier.name).lower().removeprefix("cql.")
        if modifier_name == "unmasked":
            term = term.translate(_TO_FULL_WIDTH)
        elif modifier_name not in _DEFAULT_MODIFIERS:
            reason = f"the modifiers are {', '.join(_DEFAULT_MODIFIERS)} and unmasked"
            raise DiagnosticError(Diagnostic.UNSUPPORTED_RELATION_MODIFIER, modifier.name, reason)
    if index.is_text:
        text_terms.append(term)
    relation, term = _resolve_wildcards(index, _RELATION_SYNONYMS.get(relation, relation), term.strip())
    return search_indexes.build_criterion(name, relation, term)


def _translate(node: _Node, outer: _Prefixes, text_terms: list[str]) -> Criterion:
    """Return the criterion for a subtree, and add to `text_terms`."""
    prefixes = _prefixes_in_scope(node, outer)
    if isinstance(node, CQLSearchClause):
        return _translate_clause(node, prefixes, text_terms)
    if (operator := node.operator.value.lower()) == "prox":
        raise DiagnosticError(Diagnostic.PROXIMITY_NOT_SUPPORTED, operator, "use adj for a phrase")
    if modifiers := node.operator.modifiers:
        raise DiagnosticError(Diagnostic.UNSUPPORTED_BOOLEAN_MODIFIER, modifiers[0].name, f"{operator} takes none")
    left = _translate(node.left, prefixes, text_terms)
    right = _translate(node.right, prefixes, text_terms)
    if operator == "or":
        return join("or", [left, right])
    return join("and", [left, exclude(right) if operator == "not" else right])


def sort_order(key: str, direction: str) -> Order:
    """Return the order that a key and a direction name. Without a direction, the key's usual one is taken."""
    if not (known := _SORT_KEYS.get(key.lower().removeprefix("dc."))):
        raise DiagnosticError(Diagnostic.UNSUPPORTED_PATH_FOR_SORT, key, f"the keys are {', '.join(_SORT_KEYS)}")
    if direction not in ("", *_DIRECTIONS):
        raise DiagnosticError(Diagnostic.UNSUPPORTED_DIRECTION_VALUE, direction, "it is ascending or descending")
    return Order(known.sort, is_reversed=direction not in ("", known.direction))


def _translate_sort(keys: list[CQLSortSpec], prefixes: _Prefixes) -> Order | None:
    """Return the order that `sortBy` asks for, or None if the query has none."""
    if not keys:
        return None
    if len(keys) > 1:
        raise DiagnosticError(Diagnostic.TOO_MANY_SORT_KEYS_TO_SORT, 1, "give one")
    name = _index_name(str(keys[0].index), prefixes)
    direction = ""
    for modifier in keys[0].modifiers or ():
        if (modifier_name := str(modifier.name).lower().removeprefix("sort.")) in _DIRECTIONS:
            direction = modifier_name
        elif modifier_name != "ignorecase":
            raise DiagnosticError(Diagnostic.UNSUPPORTED_SORT_SEQUENCE, modifier.name, "only a direction can be given")
    return sort_order(name, direction)


def parse_cql(query: str) -> tuple[Criterion, Order | None]:
    """Return the criterion and the sort order of a query, or raise a DiagnosticError."""
    check_length(len(query))
    root = _parse(query)
    check_count(sum(1 for _ in _clauses(root)), MOST_WORDS, "clauses")
    text_terms: list[str] = []
    criterion = _translate(root, {}, text_terms)
    check_count(len(text_terms), MAX_CLAUSES, "clauses on text")
    if criterion.depth > MAX_DEPTH:
        reason = f"and, or and not are {criterion.depth} deep, and the limit is {MAX_DEPTH}"
        raise DiagnosticError(Diagnostic.INVALID_OR_UNSUPPORTED_USE_OF_PARENTHESES, MAX_DEPTH, reason)
    return criterion, _translate_sort(root.sortSpecs, _prefixes_in_scope(root, {}))
