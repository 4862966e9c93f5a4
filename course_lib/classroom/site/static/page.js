// What every page of the site needs.
"use strict";

// A new element, with these properties and children. A child that is a string stays text.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A page that is opened as a file may load no data but scripts. So each of our scripts of data
// leaves its contents on its own element.
function loadData(src) {
  return new Promise((resolve, onerror) => {
    const script = element("script", { src, onerror, onload: () => resolve(script.contents) });
    document.head.append(script);
  });
}

// A browser shows a local notebook as text, even if the link says to download it.
if (location.protocol === "file:") {
  document.querySelector(".notebook-offer a")?.addEventListener("click", async (event) => {
    event.preventDefault();
    const name = event.currentTarget.getAttribute("href");
    const file = new Blob([await loadData(`${name}.js`)], { type: "application/x-ipynb+json" });
    element("a", { href: URL.createObjectURL(file), download: name }).click();
  });
}

// Sphinx marks these as headings, but gives them no level.
for (const caption of document.querySelectorAll("p.caption[role=heading]")) caption.ariaLevel = "2";

// On a narrow screen, wide code, tables and formulas scroll sideways. Let the keyboard reach them.
function letKeyboardScroll() {
  const boxes = "pre, .highlight, .output, .math-wrapper, .table-wrapper, .math, mjx-container";
  for (const box of document.querySelectorAll(`article :is(${boxes})`)) {
    if (box.scrollWidth > box.clientWidth && /auto|scroll/.test(getComputedStyle(box).overflowX)) {
      box.tabIndex = 0;
    }
  }
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  new ResizeObserver(letKeyboardScroll).observe(document.querySelector("article"));
});
