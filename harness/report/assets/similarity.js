"use strict";

const search = document.getElementById("search");
const pairs = [...document.querySelectorAll(".pair")];

function applyFilter() {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const pair of pairs) {
    const names = pair.querySelector(".names").textContent.toLowerCase();
    pair.hidden = !words.every((word) => names.includes(word));
  }
  const shown = pairs.filter((pair) => !pair.hidden).length;
  document.getElementById("shown").textContent = shown === 0 ? "No pair here matches" : `${shown} shown`;
}

// Scrolls the two listings, and not the page, until a match and its counterpart start level.
function bringAlongside(match) {
  const other = document.getElementById(match.hash.slice(1));
  match.closest(".pair").querySelectorAll(".chosen").forEach((it) => it.classList.remove("chosen"));
  const placeOf = (it) => {
    const listing = it.closest(".listing");
    const [start, frame] = [it.getClientRects()[0], listing.getBoundingClientRect()];
    return { listing, top: start.top - frame.top, left: start.left - frame.left };
  };
  const clicked = placeOf(match);
  const top = Math.min(Math.max(clicked.top, 48), clicked.listing.clientHeight - 48);
  for (const it of [match, other]) {
    const place = placeOf(it);
    const isInView = place.left >= 0 && place.left < place.listing.clientWidth - 40;
    place.listing.scrollBy(isInView ? 0 : place.left - 80, place.top - top);
    it.classList.add("chosen");
  }
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (link?.matches(".match")) {
    event.preventDefault();
    bringAlongside(link);
  } else if (link?.closest(".clusters")) {
    search.value = "";
    applyFilter();
    document.querySelector(link.hash).open = true;
  }
});

// A pair opens at its first match, so that the two sides correspond from the start.
function showFirstMatch(pair) {
  const first = pair.querySelector(".match");
  if (pair.open && first && !pair.querySelector(".chosen")) bringAlongside(first);
}

for (const pair of pairs) {
  showFirstMatch(pair);
  pair.addEventListener("toggle", () => showFirstMatch(pair));
}

if (search) {
  document.getElementById("toolbar").hidden = false;
  search.addEventListener("input", applyFilter);
  applyFilter();
}
