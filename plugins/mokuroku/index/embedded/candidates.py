"""Translates a candidate query into a Tantivy query."""

from tantivy import Query

from mokuroku.index.candidates import CandidateQuery
from mokuroku.index.embedded.queries import must, should, to_query
from mokuroku.index.embedded.schema import SCHEMA
from mokuroku.index.ngrams import key_tokens
from mokuroku.index.plan import EVERYTHING


def _ngrams(key: str) -> list[str]:
    return key_tokens(key).split()


def candidates_query(query: CandidateQuery) -> Query:
    """Return the scoring query. Tantivy skips entries that cannot be among the best only in a bare union of terms."""
    scored = should(
        Query.boost_query(Query.term_query(SCHEMA, term.column, term.ngram, "freq"), term.boost)
        for term in query.terms(_ngrams)
    )
    if query.filters == EVERYTHING:
        return scored
    return must(scored, Query.const_score_query(to_query(query.filters), 0))
