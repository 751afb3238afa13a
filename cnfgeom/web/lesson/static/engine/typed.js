// Read a typed gain, such as 0.6+0.8i or (1+i)/sqrt(2), by a part of the library's grammar.
// The text is only ever matched against the names below; none of it is run.

import { minus, modulus, over, phase, plus, polar, scaled, times } from "./complex.js";

const OMEGA = polar(1, (2 * Math.PI) / 3);
const CONSTANTS = new Map([
  ...["i", "j"].map((name) => [name, [0, 1]]),
  ...["w", "ω", "omega"].map((name) => [name, OMEGA]),
  ...["pi", "π"].map((name) => [name, [Math.PI, 0]]),
  ["e", [Math.E, 0]],
]);
// Adding 0 turns −0 into 0, so that √−1 is i.
const power = ([re, im], exponent) =>
  re === 0 && im === 0 && exponent[0] > 0
    ? [0, 0]
    : exp(times(exponent, [Math.log(modulus([re, im])), phase([re, im + 0])]));
const exp = ([re, im]) => polar(Math.exp(re), im);
const FUNCTIONS = new Map([
  ["sqrt", (z) => power(z, [0.5, 0])],
  ["exp", exp],
  ["cos", ([x, y]) => [Math.cos(x) * Math.cosh(y), -Math.sin(x) * Math.sinh(y)]],
  ["sin", ([x, y]) => [Math.sin(x) * Math.cosh(y), Math.cos(x) * Math.sinh(y)]],
]);
const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?[ij]?|sqrt|exp|cos|sin|omega|pi|\*\*|\S/g;
const IMAGINARY = /^[\d.].*[ij]$/;
const LONGEST = 200;

/** The number as [re, im], or null if the text is not one. */
export function readComplex(text) {
  if (text.length > LONGEST) return null;
  const tokens = text.toLowerCase().replaceAll("−", "-").match(TOKEN) ?? [];
  const take = (...choices) => choices.includes(tokens[0]) && tokens.shift();
  const unreadable = [NaN, NaN];

  function sum() {
    let value = product();
    for (let sign; (sign = take("+", "-"));)
      value = (sign === "+" ? plus : minus)(value, product());
    return value;
  }
  function product() {
    let [value, hasDivided] = [signed(raised), false];
    // A bare factor multiplies, as in 2sqrt(2). A bare digit does not: "1 2" is two numbers.
    while (tokens.length && !/^[-+)\d.]/.test(tokens[0])) {
      const operator = take("*", "/");
      // What 1/2i or 1/2pi divides by is ambiguous.
      if (operator ? operator === "/" && IMAGINARY.test(tokens[0]) : hasDivided) return unreadable;
      hasDivided = operator === "/";
      value = (hasDivided ? over : times)(value, signed(raised));
    }
    return value;
  }
  function signed(read) {
    const sign = take("+", "-");
    return sign ? scaled(signed(read), sign === "-" ? -1 : 1) : read();
  }
  function raised() {
    const [isProduct, base] = [IMAGINARY.test(tokens[0]), atom()];
    if (!take("^", "**")) return base;
    // So is what 2i^2 raises.
    return isProduct ? unreadable : power(base, signed(atom));
  }
  function atom() {
    const token = tokens.shift() ?? "";
    if (/^\.?\d/.test(token))
      return scaled(IMAGINARY.test(token) ? [0, 1] : [1, 0], parseFloat(token));
    if (token === "√") return FUNCTIONS.get("sqrt")(signed(atom));
    if (FUNCTIONS.has(token)) return tokens[0] === "(" ? FUNCTIONS.get(token)(atom()) : unreadable;
    if (token !== "(") return CONSTANTS.get(token) ?? unreadable;
    const value = sum();
    return take(")") ? value : unreadable;
  }

  const value = sum();
  return !tokens.length && value.every(Number.isFinite) ? value : null;
}
