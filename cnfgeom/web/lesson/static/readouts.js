// The live numbers and sentences. A fact is [name, ...content]; a verdict is [class, sentence].

import { html } from "../../drawing/dom.js";
import { complexText, withMinus } from "../../drawing/format.js";
import { elementText } from "./engine/rings.js";
import { noiseAt, rateOf, roundedAt } from "./engine/search.js";

const colored = (className, ...content) => html("span", { className }, ...content);
const bits = (rate, decimals = 2) => `${rate.toFixed(decimals)} bits`;

/** [a₁, a₂, ...], each in its user's colour. */
function vector({ channel }, a) {
  const parts = a.map((part, user) => colored(`u${user + 1}`, elementText(channel.ring, part)));
  return ["[", ...parts.flatMap((part) => [", ", part]).slice(1), "]"];
}

export function roundingFacts({ channel, gains }) {
  const a = roundedAt(channel, [1, 0]);
  const rounds = (user) =>
    `${withMinus(complexText(gains[user], 0.01))} → ${elementText(channel.ring, a[user])}`;
  return [
    ...gains.map((_, user) => [`gain ${user + 1}`, colored(`u${user + 1}`, rounds(user))]),
    ["squared error", noiseAt(channel, a, [1, 0])[0].toFixed(2)],
  ];
}

export function noiseFacts({ channel, alpha }) {
  const [rounding, amplified] = noiseAt(channel, roundedAt(channel, alpha), alpha);
  const rate = rateOf(rounding + amplified);
  const isZero = roundedAt(channel, alpha).every(([m, n]) => !m && !n);
  return [
    ["squared error", rounding.toFixed(2)],
    ["+ amplified noise", amplified.toFixed(2)],
    ["= total noise", (rounding + amplified).toFixed(2)],
    ["rate, log₂(1/noise)", isZero ? "no equation" : rate ? bits(rate) : "too noisy"],
  ];
}

export function cellFacts(scene) {
  const a = roundedAt(scene.channel, scene.alpha);
  const first = colored("u1", elementText(scene.channel.ring, a[0]));
  return [
    ["α", withMinus(complexText(scene.alpha, 0.01))],
    a.length > 1 ? ["a", ...vector(scene, a)] : ["a₁", first],
  ];
}

export const bestFacts = (scene) => [
  [colored("best", "best"), ...vector(scene, scene.best.a)],
  ["its rate", bits(scene.best.rate)],
];

export const bothRates = ({ best, pick }) => [
  [colored("best", "best"), bits(best.rate, 4)],
  [colored("pick", "Liu-Ling"), bits(pick.rate, 4)],
];

export const ratesAndVectors = (scene) =>
  bothRates(scene).flatMap((fact, row) => [
    fact,
    [null, "a = ", ...vector(scene, [scene.best, scene.pick][row].a)],
  ]);

export const gridFacts = ({ square, gridStep, samples }) => [
  [colored("good", "γ"), square.gamma.toFixed(2)],
  [colored("grid", "step"), gridStep.toFixed(2)],
  ["points to try", `${samples.length / 2}`],
];

export const openingVerdict = ({ isMissed }) =>
  isMissed ? ["bad", "The search misses the best patch."] : ["good", "Now the search finds it."];

export function liuLingVerdict({ isMissed, isSingleUser, best, pick }) {
  const loss = best.rate - pick.rate;
  const lost = loss < 0.005 ? "under 0.01 bits" : bits(loss);
  if (isMissed) return ["bad", `No dot touches: Liu-Ling misses, by ${lost}.`];
  if (isSingleUser) return ["good", "One user alone is best. Liu-Ling finds that."];
  return ["good", "A dot touches: Liu-Ling finds the best cell."];
}

export function crossingsVerdict({ isMissed, isSingleUser }) {
  if (isSingleUser) return ["good", "One user alone is best. Both try that anyway."];
  return ["good", isMissed ? "The crossings find the best cell." : "Here both searches find it."];
}

export function gridVerdict({ gridStep, square, isSampled, isSingleUser }) {
  if (isSampled && gridStep <= square.gamma) return ["good", "The step is within γ: a sure hit."];
  if (isSampled) return ["", "A lucky hit: the step is longer than γ."];
  if (isSingleUser) return ["", "No hit, but one user alone is tried anyway."];
  return ["bad", "The grid steps over the best cell."];
}

/** A fact with no name takes the whole row. */
export function factRow([name, ...content]) {
  if (name === null) return html("tr", {}, html("td", { colSpan: 2 }, ...content));
  return html("tr", {}, html("th", { scope: "row" }, name), html("td", {}, ...content));
}
