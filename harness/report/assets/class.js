"use strict";

const table = document.getElementById("students");
const search = document.getElementById("search");
const headings = [...table.tHead.rows[0].cells];
const rows = [...table.tBodies[0].rows].map((element) => ({
  element,
  text: `${element.cells[0].textContent} ${element.querySelector(".tag")?.title ?? ""}`.toLowerCase(),
}));

// The rows come by login, so their first order sorts the first column and settles ties.
function sortBy(heading) {
  const column = heading.cellIndex;
  const first = column === 0 ? "ascending" : "descending";
  const second = column === 0 ? "descending" : "ascending";
  const order = heading.getAttribute("aria-sort") === first ? second : first;
  headings.forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", order);
  const sign = order === "ascending" ? 1 : -1;
  const keyed = rows.map(({ element }, index) => ({ element, key: Number(element.cells[column].dataset.key ?? index) }));
  table.tBodies[0].append(...keyed.sort((a, b) => sign * (a.key - b.key)).map(({ element }) => element));
}

function applyFilter() {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const { element, text } of rows) element.hidden = !words.every((word) => text.includes(word));
  const shown = rows.filter(({ element }) => !element.hidden).length;
  document.getElementById("shown").textContent = `${shown} shown`;
}

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && event.target !== search && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    search.focus();
  }
});

headings.forEach((heading) => heading.addEventListener("click", () => sortBy(heading)));
search.addEventListener("input", applyFilter);
window.addEventListener("pageshow", applyFilter);
document.getElementById("toolbar").hidden = false;
applyFilter();
