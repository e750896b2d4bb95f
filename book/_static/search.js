// Sphinx marks the words of a search on the page that a result opens, but leaves the reader at its top.
// This goes to the first of them: in the section that the result names, if it names one.

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise; // typesetting moves the text
  await new Promise((resolve) => setTimeout(resolve, 50)); // Sphinx sets its marks after a short wait
  const article = document.querySelector("article.bd-article");
  const section = document.getElementById(location.hash.slice(1)) ?? article;
  const word = section?.querySelector("span.highlighted");
  if (!word) return;
  for (let fold = word; (fold = fold.parentElement.closest("details")); ) fold.open = true;
  word.scrollIntoView({ block: "center", behavior: "instant" });
});
