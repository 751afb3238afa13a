// Between the α-plane and the pixels of a canvas.
// A view is [re, im, span]: its centre, and the length of its shorter side.

import { GOLD, INK } from "./colors.js";
import { rounded } from "./format.js";

export const FONT = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif';

/** The explorer's look. The lesson has its own, in larger type, and another for dark mode. */
const USUAL_LOOK = {
  margin: { left: 62, top: 12, right: 80, bottom: 44 },
  ink: INK,
  paper: "white",
  lit: GOLD,
  textSize: 12,
};
// Any closer, and a double could no longer tell one pixel from the next.
const LEAST_RELATIVE_SPAN = 1e-11;

export class Frame {
  constructor(view, canvasWidth, canvasHeight, look = USUAL_LOOK) {
    const { left, top, right, bottom } = look.margin;
    Object.assign(this, { view, canvasWidth, canvasHeight, look, left, top });
    this.width = Math.max(canvasWidth - left - right, 40);
    this.height = Math.max(canvasHeight - top - bottom, 40);
    [this.right, this.bottom] = [this.left + this.width, this.top + this.height];
    this.scale = Math.min(this.width, this.height) / view[2];
  }

  x(re) {
    return this.left + this.width / 2 + (re - this.view[0]) * this.scale;
  }

  y(im) {
    return this.top + this.height / 2 - (im - this.view[1]) * this.scale;
  }

  alphaAt(x, y) {
    return [
      this.view[0] + (x - this.left - this.width / 2) / this.scale,
      this.view[1] - (y - this.top - this.height / 2) / this.scale,
    ];
  }

  /** [xmin, ymin, xmax, ymax] in the α-plane. */
  get box() {
    return [...this.alphaAt(this.left, this.bottom), ...this.alphaAt(this.right, this.top)];
  }

  holds(x, y) {
    return x >= this.left && x <= this.right && y >= this.top && y <= this.bottom;
  }

  /** The view after the point at pixel `from` has moved to pixel `to`, and been magnified. */
  moved(from, to, magnification = 1) {
    const [re, im, span] = this.view;
    const anchor = this.alphaAt(...from);
    const newSpan = Math.max(span / magnification, Math.hypot(re, im) * LEAST_RELATIVE_SPAN);
    const landed = this.alphaAt(...to);
    const shrink = newSpan / span;
    const centre = [anchor[0] - (landed[0] - re) * shrink, anchor[1] - (landed[1] - im) * shrink];
    return tidy([...centre, newSpan]);
  }

  /** The view that holds these points, with `room` times their size. */
  around(points, room) {
    const [xs, ys] = [0, 1].map((part) => points.filter((_, index) => index % 2 === part));
    const [x0, y0, x1, y1] = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
    const perPixel = Math.max((x1 - x0) / this.width, (y1 - y0) / this.height);
    const span = room * perPixel * Math.min(this.width, this.height) || this.view[2];
    return tidy([(x0 + x1) / 2, (y0 + y1) / 2, span]);
  }

  clip(context) {
    context.beginPath();
    context.rect(this.left, this.top, this.width, this.height);
    context.clip();
  }
}

/** Size a canvas and paint it. Returns its context, which then counts in CSS pixels. */
export function blank(canvas, width, height, pixelRatio, paper = "white") {
  const size = { width: Math.round(width * pixelRatio), height: Math.round(height * pixelRatio) };
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
  const context = canvas.getContext("2d");
  context.setTransform(pixelRatio, 0, 0, pixelRatio, 0, 0);
  context.fillStyle = paper;
  context.fillRect(0, 0, width + 1, height + 1);
  return context;
}

/** Drop the digits that no pixel shows, to keep the address short. */
const tidy = (view) => view.map((value) => rounded(value, view[2] / 1e4));
