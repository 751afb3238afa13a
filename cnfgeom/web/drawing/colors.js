// Colours that are safe for the colour-blind, and the scales that turn numbers into them.

export const INK = "#1a1a1a";
export const GREY = "#6b7280";
export const PICKED = "#d81b60";
export const GOLD = "#ffd21f";
export const VIOLET = "#6d28d9";
export const NO_RATE = "#f1f0ec";

// The figures' colours (Okabe and Ito's), and then five of Paul Tol's.
export const USER_COLORS = [
  ...["#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#777777"],
  ...["#332288", "#882255", "#999933", "#117733", "#AA4499"],
];

// Lightness falls all the way, so darker is better in grey too.
const STOPS = [
  [253, 249, 214],
  [226, 241, 188],
  [170, 220, 184],
  [96, 189, 192],
  [42, 134, 184],
  [30, 58, 138],
];

/** 256 colours as [red, green, blue], from the worst to the best. */
export const RAMP = Array.from({ length: 256 }, (_, level) => {
  const place = (level / 255) * (STOPS.length - 1);
  const below = Math.min(Math.floor(place), STOPS.length - 2);
  const [from, to] = STOPS.slice(below);
  return from.map((start, part) => Math.round(start + (to[part] - start) * (place - below)));
});

export const RAMP_STYLES = RAMP.map((color) => `rgb(${color})`);

export function rateStyle(rate, bestRate) {
  return rate > 0 ? RAMP_STYLES[Math.min(Math.round((255 * rate) / bestRate), 255)] : NO_RATE;
}
