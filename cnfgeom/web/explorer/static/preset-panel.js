// The row of presets, and the lesson that goes with the last one opened.

import { addressOf, completed } from "./address.js";
import { byId, html } from "../../drawing/dom.js";

const PROBLEM = ["h", "snr", "ring"];
const LOOK = ["layers", "shade"];

export class PresetPanel {
  #presets;
  #current = null;

  constructor(presets) {
    this.#presets = presets.map(({ name, lesson, state }) => {
      // A link, so that the browser's Back button returns to the view before it.
      const link = html("a", { href: addressOf(completed(state)) }, name);
      return { name, lesson, link, state: completed(state) };
    });
    byId("presets").replaceChildren(...this.#presets.map(({ link }) => link));
  }

  /** Find the preset that a newly opened state comes from, if any. */
  open(state) {
    const matches = this.#presets.filter((preset) => agree(preset.state, state, PROBLEM));
    this.#current = matches.find((preset) => agree(preset.state, state, LOOK)) ?? matches[0];
  }

  /** The lesson stays while the reader experiments, but says that the channel has changed. */
  show(state) {
    const current = this.#current;
    const intact = current && agree(current.state, state, PROBLEM);
    for (const preset of this.#presets) preset.link.ariaCurrent = preset === current && intact;
    byId("lesson").hidden = !current;
    if (!current) return;
    byId("lesson-title").textContent = current.name;
    byId("lesson-text").textContent = current.lesson;
    byId("lesson").classList.toggle("left", !intact);
    byId("lesson-return").hash = current.link.hash;
  }
}

const agree = (first, second, names) => names.every((name) => first[name] === second[name]);
