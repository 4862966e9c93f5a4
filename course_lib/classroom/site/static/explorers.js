// An explorer without Python: its controls choose among frames that were drawn beforehand.
// A setting is a list with the position of each control's value. plans.py says which are drawn.
"use strict";

class Explorer {
  constructor(place) {
    this.plan = JSON.parse(place.dataset.plan);
    this.place = place;
    this.setting = this.plan.start;
    this.sample = 0;
    this.controls = this.plan.controls.map((control, i) => this.makeControl(control, i));
    this.button = element("button", { type: "button", onclick: () => this.newSample() }, "New sample");
    this.count = element("span", { className: "count" });
    const [width, height] = this.plan.size;
    this.picture = element("img", { width, height, alt: this.plan.alt });
    this.reading = element("p", { className: "reading", role: "status" });
    this.note = element("p", { className: "note", role: "status" });

    const bar = element("div", { className: "controls" }, ...this.controls.map((c) => c.row));
    if (this.plan.samplesAtStart > 1) bar.append(element("div", {}, this.button, this.count));
    Object.assign(place, { role: "group", ariaLabel: this.plan.title, ariaBusy: "true" });
    place.append(bar, this.picture, this.reading, this.note);
    this.updateControls();
    // The still picture is for readers without JavaScript.
    const outputs = place.previousElementSibling?.querySelectorAll(".cell_output img") ?? [];
    [...outputs].at(-1)?.closest(".cell_output > *").remove();

    const watcher = new IntersectionObserver((entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      watcher.disconnect();
      this.show();
    }, { rootMargin: "600px" });
    watcher.observe(place);
  }

  makeControl({ label, slider }, i) {
    const input = slider ? element("input", { type: "range" }) : element("select");
    const value = element("span", { className: "value", ariaHidden: "true" });
    input.oninput = () => this.move(i, slider ? input.valueAsNumber : input.selectedIndex);
    const row = element("label", {}, element("span", {}, label), input, ...(slider ? [value] : []));
    return { row, input, value };
  }

  isDrawn(setting) {
    const { controls, start } = this.plan;
    const moved = controls.flatMap((_, i) => (setting[i] === start[i] ? [] : [i]));
    return (
      controls.every((control, i) => control.grid.includes(setting[i])) ||
      (moved.length === 1 && controls[moved[0]].path.includes(setting[moved[0]]))
    );
  }

  // The settings that control i can reach. Another control that is between two of its grid's
  // values may have to go to the nearer one.
  reachable(i) {
    const onGrid = this.setting.map((at, j) =>
      this.plan.controls[j].grid.reduce((a, b) => (Math.abs(b - at) < Math.abs(a - at) ? b : a)));
    return this.plan.controls[i].values.flatMap((_, at) =>
      [this.setting.with(i, at), onGrid.with(i, at)].filter((s) => this.isDrawn(s)).slice(0, 1));
  }

  samples(setting = this.setting) {
    return `${setting}` === `${this.plan.start}` ? this.plan.samplesAtStart : this.plan.samples;
  }

  move(i, stop) {
    const before = this.setting;
    const { stops } = this.controls[i];
    this.setting = stops[stop];
    if (this.sample >= this.samples()) this.sample = 0;
    const pushed = this.inWords().filter((_, j) => j !== i && this.setting[j] !== before[j]);
    this.note.textContent = pushed.length
      ? `Also changed, because this page has only some of the combinations: ${pushed.join("; ")}.`
      : "";
    this.updateControls();
    this.show();
    for (const next of [stops[stop - 1], stops[stop + 1]]) {
      if (next && this.sample < this.samples(next)) new Image().src = this.address(next);
    }
  }

  newSample() {
    this.sample = (this.sample + 1) % this.samples();
    this.note.textContent = this.sample ? "" : "This is the first sample again. The notebook has more.";
    this.updateControls();
    this.show();
  }

  updateControls() {
    this.controls.forEach((control, i) => {
      const { values, slider } = this.plan.controls[i];
      const { input } = control;
      control.stops = this.reachable(i);
      const stop = control.stops.findIndex((setting) => setting[i] === this.setting[i]);
      if (slider) {
        input.max = control.stops.length - 1;
        input.value = stop;
        input.ariaValueText = control.value.textContent = values[this.setting[i]];
      } else {
        const names = control.stops.map((setting) => values[setting[i]]);
        if (`${names}` !== `${control.names}`) input.replaceChildren(...names.map((n) => new Option(n)));
        control.names = names;
        input.selectedIndex = stop;
      }
    });
    this.button.disabled = this.samples() === 1;
    this.count.textContent = this.button.disabled
      ? "At these settings, only in the notebook"
      : `Sample ${this.sample + 1} of ${this.samples()}`;
  }

  inWords() {
    return this.plan.controls.map(({ label, values }, i) => `${label}: ${values[this.setting[i]]}`);
  }

  key(setting = this.setting) {
    return [...setting, this.sample].join("-");
  }

  address(setting = this.setting) {
    return `${this.plan.folder}/${this.key(setting)}.webp`;
  }

  // The picture and its reading change together. Until then, the style sheet hides the old ones.
  async show() {
    const key = this.key();
    const picture = this.picture.cloneNode();
    picture.src = this.address();
    picture.alt = `${this.plan.alt} Shown: ${this.inWords().join("; ")}.`;
    this.place.ariaBusy = "true";
    const loaded = new Promise((onload, onerror) => Object.assign(picture, { onload, onerror }));
    this.readings ??= loadData(`${this.plan.folder}/${this.plan.readings}`);
    const reading = await Promise.all([this.readings, loaded]).then(
      ([readings]) => readings[key],
      () => (this.readings = undefined),
    );
    if (key !== this.key()) return; // the controls have moved on
    this.picture.replaceWith(picture);
    this.picture = picture;
    this.reading.textContent = reading ?? "This picture did not load. Check your connection, and reload the page.";
    this.place.classList.toggle("failed", reading === undefined);
    this.place.ariaBusy = "false";
  }
}

for (const place of document.querySelectorAll(".explorer")) new Explorer(place);
