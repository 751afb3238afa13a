// The complex plane of the gains, with a handle to drag for each user.

import { USER_COLORS } from "./colors.js";
import { resizeList, svg } from "./dom.js";
import { complexText, roundStep, withMinus } from "./format.js";

// In the units of the viewBox, whose origin is in its middle.
const HALF = 132;
const EDGE = 118; // a handle goes no further
export const ARROW_STEPS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

export class GainPad {
  #gains = [];
  #unit = 1; // the modulus on the dotted circle
  #scale = 1;
  #isHeld = false; // the scale must not change under the pointer

  /** `root` is an empty <svg>. `onGain(user, text)` is called as a handle moves. */
  constructor(root, onGain, { knob = 11, colors = USER_COLORS } = {}) {
    Object.assign(this, { root, onGain, knob, colors });
    [this.stems, this.handles] = [svg("g"), svg("g")];
    root.setAttribute("viewBox", `${-HALF} ${-HALF} ${2 * HALF} ${2 * HALF}`);
    root.append(
      svg("path", { class: "axes", d: `M${-HALF} 0H${HALF}M0 ${-HALF}V${HALF}` }),
      svg("circle", { class: "unit" }),
      svg("text", { class: "mark", dy: "1em", "text-anchor": "end" }),
      svg("text", { class: "mark", x: 5 }),
      this.stems,
      this.handles,
    );
  }

  get isHeld() {
    return this.#isHeld;
  }

  /** The real part of a gain on the right edge. */
  get reach() {
    return HALF / this.#scale;
  }

  /** Show the gains that the engine has read, each as [re, im]. */
  show(gains) {
    this.#gains = [...gains];
    if (!this.#isHeld) this.#fit();
    this.#draw();
  }

  #fit() {
    const largest = Math.max(...this.#gains.flat().map(Math.abs)) || 1;
    this.#unit = largest > 0.3 && largest < 3 ? 1 : roundStep(largest / 1.4);
    this.#scale = EDGE / Math.max(1.5 * this.#unit, 1.15 * largest);
    const radius = this.#unit * this.#scale;
    this.root.querySelector(".unit").setAttribute("r", radius);
    const [real, imaginary] = this.root.querySelectorAll("text.mark");
    real.setAttribute("x", -radius - 3);
    imaginary.setAttribute("y", -radius - 4);
    real.textContent = `−${this.#unit}`;
    imaginary.textContent = this.#unit === 1 ? "i" : `${this.#unit}i`;
  }

  #draw() {
    const users = this.#gains.length;
    const stems = resizeList(this.stems, users, (user) =>
      svg("line", { stroke: this.colors[user] }),
    );
    resizeList(this.handles, users, (user) => this.#handle(user)).forEach((handle, user) => {
      const [re, im] = this.#gains[user];
      handle.setAttribute("transform", `translate(${re * this.#scale} ${-im * this.#scale})`);
      const name = `Gain ${user + 1}, ${withMinus(this.#text(user, true))}`;
      handle.setAttribute("aria-label", `${name}: arrows move it`);
      stems[user].setAttribute("x2", re * this.#scale);
      stems[user].setAttribute("y2", -im * this.#scale);
    });
  }

  #handle(user) {
    const handle = svg(
      "g",
      { class: "handle", tabindex: 0, role: "application", "data-user": user },
      svg("circle", { class: "reach", r: this.knob + 8, fill: this.colors[user] }),
      svg("circle", { class: "knob", r: this.knob, fill: this.colors[user] }),
      svg("text", {}, `${user + 1}`),
    );
    let grip = null; // from the pointer to the handle's centre, so that it does not jump
    handle.onpointerdown = (event) => {
      if (event.button !== 0) return;
      handle.setPointerCapture(event.pointerId);
      grip = this.#pointer(event).map((part, axis) => this.#gains[user][axis] - part);
      this.#isHeld = true;
    };
    handle.onpointermove = (event) => {
      if (!grip) return;
      const gain = this.#pointer(event).map((part, axis) => part + grip[axis]);
      this.#move(user, gain, event.shiftKey);
    };
    handle.onkeydown = (event) => {
      if (!(event.key in ARROW_STEPS)) return;
      event.preventDefault();
      const step = this.#resolution(event.shiftKey);
      const direction = ARROW_STEPS[event.key];
      const gain = this.#gains[user].map((part, axis) => part + step * direction[axis]);
      this.#move(user, gain, event.shiftKey);
    };
    handle.onlostpointercapture = () => {
      [grip, this.#isHeld] = [null, false];
      this.show(this.#gains);
    };
    return handle;
  }

  #pointer({ clientX, clientY }) {
    const point = new DOMPoint(clientX, clientY).matrixTransform(
      this.root.getScreenCTM().inverse(),
    );
    return [point.x / this.#scale, -point.y / this.#scale];
  }

  #move(user, gain, finely) {
    const limit = EDGE / this.#scale;
    this.#gains[user] = gain.map((part) => Math.min(Math.max(part, -limit), limit));
    this.#draw();
    this.onGain(user, this.#text(user, finely));
  }

  #text(user, finely) {
    return complexText(this.#gains[user], this.#resolution(finely));
  }

  #resolution(finely) {
    return 10 ** Math.floor(Math.log10(this.#unit)) / (finely ? 1000 : 100);
  }
}
