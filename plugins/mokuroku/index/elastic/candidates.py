"""Translates a candidate query into the body of an Elasticsearch search."""

from mokuroku.index.candidates import CandidateQuery
from mokuroku.index.elastic.request import Json, to_query
from mokuroku.index.ngrams import bigrams_and_kanji


def candidates_request(query: CandidateQuery) -> Json:
    """Ask for the best candidates. They are not counted, so the node can skip those that cannot be among the best."""
    terms = query.terms(lambda key: bigrams_and_kanji(key).split())
    scored = [{"term": {f"keys.{term.column}": {"value": term.ngram, "boost": term.boost}}} for term in terms]
    match = {"should": scored, "minimum_should_match": 1, "filter": to_query(query.filters)}
    return {"query": {"bool": match}, "size": query.limit, "track_total_hits": False}
