// Complex numbers, as pairs [re, im].

export const plus = ([a, b], [c, d]) => [a + c, b + d];
export const minus = ([a, b], [c, d]) => [a - c, b - d];
export const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
export const scaled = ([a, b], factor) => [a * factor, b * factor];
export const conjugate = ([a, b]) => [a, -b];
export const squared = ([a, b]) => a * a + b * b;
export const modulus = (z) => Math.sqrt(squared(z));
export const phase = ([a, b]) => Math.atan2(b, a);
export const over = (z, w) => scaled(times(z, conjugate(w)), 1 / squared(w));
export const polar = (size, angle) => [size * Math.cos(angle), size * Math.sin(angle)];

/** The points of a flat array re, im, re, im... */
export const pairs = (flat) =>
  Array.from({ length: flat.length / 2 }, (_, index) => [flat[2 * index], flat[2 * index + 1]]);
