"""Translates a candidate query into the body of an Elasticsearch search."""

from mokuroku.index.candidates import CandidateQuery, ScoredTerm
from mokuroku.index.elastic.request import Json, to_query
from mokuroku.index.ngrams import bigrams
from mokuroku.keys.scripts import ONE_KANJI


def _ngrams(key: str) -> list[str]:
    """Return a key's pairs of characters, and its kanji, which mean something alone."""
    return bigrams(key).split() + ONE_KANJI.findall(key)


def _term_query(term: ScoredTerm) -> Json:
    field = f"keys.{term.column}"
    if len(term.ngram) == 1:
        # The mapping indexes each bigram's first character. Without `rewrite`, a rare one would score as a common one.
        return {"prefix": {field: {"value": term.ngram, "boost": term.boost, "rewrite": "top_terms_1"}}}
    return {"term": {field: {"value": term.ngram, "boost": term.boost}}}


def candidates_request(query: CandidateQuery) -> Json:
    """Ask for the best candidates. They are not counted, so the node can skip those that cannot be among the best."""
    scored = [_term_query(term) for term in query.terms(_ngrams)]
    match = {"should": scored, "minimum_should_match": 1, "filter": to_query(query.filters)}
    return {"query": {"bool": match}, "size": query.limit, "track_total_hits": False}
