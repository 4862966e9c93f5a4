// The form of each exercise on a sheet. EXERCISES holds the tables that verdicts.py made.
"use strict";

// A number as people type it. Throws advice if it is none, or if it could be read in two ways.
function readNumber(typed) {
  const narrow = typed.replace(/[！-～]/g, (wide) => wide.normalize("NFKC"));
  const text = narrow.replace(/[−–]/g, "-").replace(/\s/g, " ").trim();
  if (/^[^/]*[\d.] ?\/ ?[-+]?[\d.][^/]*$/.test(text)) {
    const [top, bottom] = text.split("/").map(readNumber);
    if (bottom !== 0) return top / bottom;
  }
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    throw `“${typed}” can be read in two ways. Type ${text.replace(",", "")} or ${text.replace(",", ".")}.`;
  }
  const grouped = /^[-+]?[1-9]\d{0,2}((,\d{3})+(\.\d*)?|([ _']\d{3})+([.,]\d*)?)$/.exec(text);
  const plain = (grouped ? text.replace(grouped[2] ? /,/g : /[ _']/g, "") : text).replace(",", ".");
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) && Math.abs(plain) < 1e150) return Number(plain);
  const advice = "Type one number, such as 1500, -0.25, 3e-5 or 1/3, with no unit and no % sign.";
  throw text ? `This page cannot read “${typed}”. ${advice}` : "Type a number in each box.";
}

const inside = (ranges, value) => ranges.some(([least, most]) => least <= value && value <= most);
const howMany = (flags) => flags.filter(Boolean).length;
const asIndex = (flags) => flags.reduce((sum, flag, i) => sum + flag * 2 ** i, 0);

// Looks the values up in the order in which `Number` in checks/numbers.py tries its tests.
function judgeNumbers(table, values) {
  const fits = (box) => box.map((ranges, i) => inside(ranges, values[i]));
  const names = (flags) => table.names[asIndex(flags)];
  const right = table.right.map(fits).reduce((a, b) => (howMany(b) > howMany(a) ? b : a));
  if (right.every(Boolean)) return { status: "passed", html: table.passed };

  function feedback() {
    const whole = [...table.mistakes, ...table.slips].find(({ box }) => fits(box).every(Boolean));
    if (whole) return whole.html;
    const matches = table.mistakes.map(({ box, html }) => ({ same: fits(box), html }));
    for (const part of values.keys()) {
      if (right[part] || !table.telling[part]) continue;
      const fitting = matches.filter(({ same }) => same[part]);
      const most = Math.max(...fitting.map(({ same }) => howMany(same)));
      const [best, rival] = fitting.filter(({ same }) => howMany(same) === most);
      if (best && !rival) return `About ${names(best.same.map((s, i) => s && !right[i]))}: ${best.html}`;
    }
    const part = right.indexOf(false);
    return table.otherwise[part].find(({ ranges }) => inside(ranges, values[part])).html;
  }

  const credit = right.some(Boolean) ? `You have ${names(right)} right. ` : "";
  return { status: "wrong", html: `<p><strong>${table.wrong}.</strong> ${credit}${feedback()}</p>` };
}

function judge(table, inputs) {
  if (table.parts) return judgeNumbers(table, inputs.map((input) => readNumber(input.value)));
  const chosen = asIndex(inputs.map((input) => input.checked));
  if (!chosen) throw "Choose at least one letter.";
  return table.verdicts[table.chosen[chosen]];
}

function makeForm(place) {
  const table = EXERCISES[place.dataset.id];
  const verdict = element("div", { className: "verdict", role: "status" });
  const hints = element("div", { className: "hints", ariaLive: "polite" });
  const form = element("form", { autocomplete: "off" });
  const typeset = (box) => box.querySelector(".math") && window.MathJax?.typesetPromise([box]);

  const inputs = (table.parts ?? table.letters ?? []).map((name) => {
    const type = table.parts ? "text" : "checkbox";
    const input = element("input", { type, spellcheck: false, autocapitalize: "off" });
    const words = table.parts ? [element("span", {}, name), input] : [input, `(${name})`];
    form.append(element("label", {}, ...words));
    return input;
  });
  if (inputs.length) form.append(element("button", {}, "Check"));
  form.oninput = () => verdict.replaceChildren(); // it was about another answer
  form.onsubmit = (event) => {
    event.preventDefault();
    try {
      const { status, html } = judge(table, inputs);
      verdict.dataset.status = status;
      verdict.innerHTML = html;
      typeset(verdict);
    } catch (advice) {
      verdict.dataset.status = "unread";
      verdict.replaceChildren(element("p", {}, `${advice}`));
    }
  };

  const total = table.hints.length;
  const button = element("button", { type: "button", className: "quiet" }, "Hint");
  button.onclick = () => {
    const taken = hints.childElementCount;
    if (taken === total) return;
    const innerHTML = `<strong>Hint ${taken + 1} of ${total}.</strong> ${table.hints[taken]}`;
    typeset(hints.appendChild(element("p", { innerHTML })));
    button.ariaDisabled = `${taken + 1 === total}`;
  };
  if (total) form.append(button);
  place.append(form, verdict, hints);
}

document.querySelectorAll(".exercise").forEach(makeForm);
