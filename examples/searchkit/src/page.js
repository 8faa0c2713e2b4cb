// Fills the page with InstantSearch's widgets.

import instantsearch from "instantsearch.js";
import { configure, hits, pagination, panel, refinementList, searchBox, sortBy, stats } from "instantsearch.js/es/widgets";

import { createSearchClient, FACETS } from "./client.js";

const HITS_PER_PAGE = 10;
const MAX_RESULT_WINDOW = 10000; // The node refuses a page that ends beyond this many hits.

/** Return the headings as one line, each in the form that its authority now has. */
function names(headings = []) {
  return headings.map((heading) => heading.current ?? heading.text).join("; ");
}

/** Render one hit. The `html` tag escapes the catalogue's text. */
function book(hit, { html }) {
  return html`
    <h2>${hit.title} ${hit.volume}</h2>
    <p>${names(hit.creators)}</p>
    <p>${names(hit.publishers)} ${hit.year}</p>
  `;
}

/** Return the widget for one facet, which is hidden while it has no values. */
function facet([attribute, label]) {
  const container = document.querySelector("#facets").appendChild(document.createElement("section"));
  const withHeading = panel({ templates: { header: () => label }, hidden: ({ items }) => items.length === 0 });
  return withHeading(refinementList)({ container, attribute, limit: 5 });
}

const { node, index } = await (await fetch("config.json")).json();
const fieldMenu = document.querySelector("#field");
const errorMessage = document.querySelector("#error");
const search = instantsearch({
  indexName: index,
  searchClient: createSearchClient(node, () => fieldMenu.value),
  insights: false,
  future: { preserveSharedStateOnUnmount: true },
});

search.addWidgets([
  configure({ hitsPerPage: HITS_PER_PAGE }),
  searchBox({
    container: "#query",
    placeholder: "銀河鉄道、ぎんがてつどう、gingatetsudo",
    ignoreCompositionEvents: true, // Wait until the input method commits its text.
    showSubmit: false,
    showReset: false,
    showLoadingIndicator: false,
  }),
  stats({ container: "#count", templates: { text: ({ nbHits }) => `${nbHits}件` } }),
  sortBy({
    container: "#sort",
    items: [
      { value: index, label: "関連度順" },
      { value: `${index}_reading`, label: "タイトル順" },
      { value: `${index}_date`, label: "新しい順" },
    ],
  }),
  hits({ container: "#hits", templates: { item: book, empty: () => "見つかりませんでした。" } }),
  pagination({ container: "#pages", totalPages: MAX_RESULT_WINDOW / HITS_PER_PAGE }),
  ...Object.entries(FACETS).map(facet),
]);

fieldMenu.addEventListener("change", () => search.setUiState((state) => ({ [index]: { ...state[index], page: 1 } })));
search.on("error", (error) => {
  errorMessage.textContent = `検索できませんでした。${error.message}`;
});
search.on("render", () => {
  errorMessage.hidden = search.status !== "error";
});
search.start();
