// A search result opens at the word. The theme keeps Sphinx from marking the words, and neither goes to them.

// A result's link takes the query along.
for (const type of ["click", "auxclick", "contextmenu"]) {
  addEventListener(type, ({ target }) => {
    const link = target.closest?.("ul.search a");
    const query = new URLSearchParams(location.search).get("q");
    if (link && query) link.search = new URLSearchParams({ highlight: query });
  }, true);
}

(async () => {
  const address = new URL(location), query = address.searchParams.get("highlight");
  if (!query) return;
  address.searchParams.delete("highlight");
  history.replaceState(null, "", address);
  await new Promise((resolve) => addEventListener("load", resolve));
  await window.MathJax?.startup?.promise; // typesetting moves the text, and marks would spoil the formulas

  // The search also finds other forms of a word, so where the word itself is missing, mark its stem.
  const article = document.querySelector("article.bd-article"), text = article.textContent.toLowerCase();
  const typed = splitQuery(query.toLowerCase()).filter((word) => !stopwords.includes(word));
  const stems = typed.map((word) => new Stemmer().stemWord(word));
  const words = typed.map((word, i) => (text.includes(word) ? word : stems[i]));
  localStorage.setItem("sphinx_highlight_terms", words.join(" "));
  SphinxHighlight.highlightSearchWords();
  await new Promise((resolve) => setTimeout(resolve, 50)); // Sphinx sets its marks after a short wait

  const section = document.getElementById(location.hash.slice(1)) ?? article;
  const marks = [...section.querySelectorAll("span.highlighted")].filter((mark) => !mark.closest("script, mjx-container"));
  // Go to the first passage that has the most of the words.
  const count = ({ parentElement: { textContent } }) =>
    words.filter((word, i) => [word, stems[i]].some((form) => textContent.toLowerCase().includes(form))).length;
  const most = Math.max(...marks.map(count)), mark = marks.find((mark) => count(mark) === most);
  for (let fold = mark; (fold = fold?.parentElement.closest("details")); ) fold.open = true;
  mark?.scrollIntoView({ block: "center", behavior: "instant" });
})();
