// What every page of the site needs.
"use strict";

// A new element, with these properties and children. A child that is a string stays text.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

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
