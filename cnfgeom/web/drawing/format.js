// Numbers as text.

export const withMinus = (text) => text.replaceAll("-", "−");

/** Four decimals, or four digits where decimals would hide the number. */
export function figure(value) {
  const plain = value === 0 || (Math.abs(value) >= 0.01 && Math.abs(value) < 1e6);
  return withMinus(plain ? value.toFixed(4) : value.toExponential(3));
}

export const count = (value) => value.toLocaleString("en-US");

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** Rounded to the decimal place that `resolution` needs, with no trailing zeros. */
export function rounded(value, resolution) {
  const decimals = Math.ceil(-Math.log10(resolution) - 1e-9);
  return Number(value.toFixed(Math.min(Math.max(decimals, 0), 100)));
}

/** A point as text that the engine can read: 0.6-0.8i. */
export function complexText([re, im], resolution) {
  const [x, y] = [rounded(re, resolution), rounded(im, resolution)];
  if (y === 0) return `${x}`;
  return x === 0 ? `${y}i` : `${x}${y < 0 ? "" : "+"}${y}i`;
}

/** The least of 1, 2, 5, 10, 20... times a power of ten that is at least `size`. */
export function roundStep(size) {
  const decade = 10 ** Math.floor(Math.log10(size));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= size * (1 - 1e-9));
}
