// Turns InstantSearch's requests into plain queries on mokuroku's public index fields.

import Searchkit from "searchkit";

// Each name is a field under `facets` in the index.
export const FACETS = { author: "著者", subject: "件名", series: "シリーズ", publisher: "出版者", decade: "出版年" };

// Every order ends with the id, so that books which tie stay on the same page.
const BY_READING = [
  { field: "sort.reading", order: "asc" },
  { field: "id", order: "asc" },
];

const SEARCH_SETTINGS = {
  result_attributes: ["title", "volume", "creators", "publishers", "year"],
  facet_attributes: Object.keys(FACETS).map((name) => ({
    attribute: name,
    field: `facets.${name}`,
    type: "string",
    // With the default shard_size, an index of several shards can give counts that are too low.
    facetQuery: (field, size) => ({ terms: { field, size, shard_size: 10000 } }),
  })),
  // InstantSearch chooses an order by adding its key to the name of the index.
  sorting: {
    default: [{ field: "_score", order: "desc" }, ...BY_READING],
    _reading: BY_READING,
    _date: [{ field: "sort.date", order: "desc" }, ...BY_READING],
  },
};

/** Send one search to the node. Searchkit would use `/_msearch`, which a proxy cannot limit to one index. */
async function send(node, { indexName, body }) {
  const response = await fetch(`${node}/${indexName}/_search`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ ...body, track_total_hits: true }),
  });
  if (!response.ok) {
    throw new Error(`${response.url} answered ${response.status}`);
  }
  return response.json();
}

/**
 * Return a search client for InstantSearch. `chosenField` returns `any`, `title` or another field under `search`.
 *
 * Searchkit's own adapter, @searchkit/instantsearch-client, is not used: it reports a failed search as one with no hits.
 */
export function createSearchClient(node, chosenField) {
  const searchkit = new Searchkit({
    connection: { msearch: (searches) => Promise.all(searches.map((search) => send(node, search))) },
    search_settings: SEARCH_SETTINGS,
  });
  const getQuery = (query) => ({ multi_match: { query, fields: [`search.${chosenField()}*`], operator: "and" } });
  return { search: (requests) => searchkit.handleInstantSearchRequests(requests, { getQuery }) };
}
