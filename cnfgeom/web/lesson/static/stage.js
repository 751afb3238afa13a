// The canvas, the handles on it, and the view, which glides from one place to the next.

import { html } from "../../drawing/dom.js";
import { complexText, rounded, withMinus } from "../../drawing/format.js";
import { Frame, blank } from "../../drawing/frame.js";
import { ARROW_STEPS } from "../../drawing/gain-pad.js";
import { minus, plus, scaled } from "./engine/complex.js";
import { readLook } from "./look.js";
import { Picture } from "./picture.js";

const GLIDE_MS = 550;
// A handle stays this far inside the picture, so that it can always be taken hold of again.
const INSET_PIXELS = 14;
const KEY_STEP = 0.02;

export class Stage {
  look = readLook();
  target = null;
  #glide = null;
  #grips = [];
  #scene = null;

  /** `change(settings)` is called as a handle moves. */
  constructor(canvas, change) {
    Object.assign(this, { canvas, change });
  }

  get isGliding() {
    return this.#glide !== null;
  }

  frameOf(view) {
    return new Frame(view, this.canvas.clientWidth, this.canvas.clientHeight, this.look);
  }

  lookAt(view) {
    if (`${view}` === `${this.target}`) return;
    const isStill = !this.target || matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.#glide = isStill ? null : { from: this.#view(), since: performance.now() };
    this.target = view;
  }

  /** A handle is {text, name, color, place(scene), move(point, scene)}; `move` gives settings. */
  setHandles(handles) {
    for (const { element } of this.#grips) element.remove();
    this.#grips = handles.map((handle) => ({ handle, element: this.#grip(handle) }));
    this.canvas.after(...this.#grips.map(({ element }) => element));
  }

  paint(scene, draw) {
    const frame = this.frameOf(this.#view());
    const { canvasWidth, canvasHeight } = frame;
    const context = blank(
      this.canvas,
      canvasWidth,
      canvasHeight,
      devicePixelRatio,
      this.look.paper,
    );
    const picture = new Picture(context, frame, scene);
    draw(picture, scene);
    picture.finish();
    this.#scene = scene;
    for (const { handle, element } of this.#grips) {
      const [re, im] = this.#inSight(frame, handle.place(scene));
      element.style.translate = `${frame.x(re)}px ${frame.y(im)}px`;
      const place = withMinus(complexText(handle.place(scene), 0.01));
      element.setAttribute("aria-label", `${handle.name}, ${place}: arrows move it`);
    }
  }

  #view() {
    const share = this.#glide ? (performance.now() - this.#glide.since) / GLIDE_MS : 1;
    if (share >= 1) this.#glide = null;
    if (!this.#glide) return this.target;
    const eased = share * share * (3 - 2 * share);
    return this.#glide.from.map((from, part) => from + eased * (this.target[part] - from));
  }

  #inSight(frame, [re, im]) {
    const [[x0, y0, x1, y1], inset] = [frame.box, INSET_PIXELS / frame.scale];
    const clamp = (value, low, high) => Math.min(Math.max(value, low + inset), high - inset);
    return [clamp(re, x0, x1), clamp(im, y0, y1)];
  }

  #grip(handle) {
    const element = html("div", { className: "grip", tabIndex: 0 }, handle.text);
    element.setAttribute("role", "application");
    element.style.setProperty("--color", handle.color);
    const frame = () => this.frameOf(this.#view());
    const pointer = ({ clientX, clientY }) => {
      const { left, top } = this.canvas.getBoundingClientRect();
      return frame().alphaAt(clientX - left, clientY - top);
    };
    const move = (point) => {
      const tidy = this.#inSight(frame(), point).map((part) => rounded(part, 0.01));
      this.change(handle.move(tidy, this.#scene));
    };
    let offset = null; // from the pointer to the handle's centre, so that it does not jump
    element.onpointerdown = (event) => {
      if (event.button !== 0) return;
      element.setPointerCapture(event.pointerId);
      offset = minus(this.#inSight(frame(), handle.place(this.#scene)), pointer(event));
    };
    element.onpointermove = (event) => offset && move(plus(pointer(event), offset));
    element.onlostpointercapture = () => (offset = null);
    element.onkeydown = (event) => {
      if (!(event.key in ARROW_STEPS)) return;
      event.preventDefault();
      move(plus(handle.place(this.#scene), scaled(ARROW_STEPS[event.key], KEY_STEP)));
    };
    return element;
  }
}
