"use strict";

const toolbar = document.getElementById("toolbar");
const search = document.getElementById("search");
const sections = [...document.querySelectorAll("section.tests")].map((element) => ({
  element,
  tests: [...element.querySelectorAll(".test")].map((test) => ({
    element: test,
    text: test.firstElementChild.textContent.toLowerCase(),
  })),
}));

function applyFilter() {
  const kind = toolbar.querySelector(":checked").value;
  const words = search.value.toLowerCase().split(/\s+/);
  let total = 0;
  for (const section of sections) {
    let shown = 0;
    for (const { element, text } of section.tests) {
      const wanted = (kind === "all" || element.dataset.kind === kind) && words.every((word) => text.includes(word));
      element.toggleAttribute("hidden", !wanted);
      shown += wanted;
    }
    section.element.hidden = shown === 0;
    total += shown;
  }
  document.getElementById("shown").textContent = total === 0 ? "No test matches" : `${total} shown`;
}

// A link to a group must lead somewhere, also when the filter hides all of its tests.
for (const link of document.querySelectorAll(".groups a")) {
  link.addEventListener("click", () => {
    if (document.querySelector(link.hash)?.hidden) {
      toolbar.querySelector("[value=all]").checked = true;
      search.value = "";
      applyFilter();
    }
  });
}

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && event.target !== search && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    search.focus();
  }
});

toolbar.addEventListener("input", applyFilter);
// A browser may restore the controls on the way back to the page.
window.addEventListener("pageshow", applyFilter);
toolbar.hidden = false;
applyFilter();
