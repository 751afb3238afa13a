// The card that tells about one cell: the hovered one, the picked one, or else the optimum.

import { byId, html } from "../../drawing/dom.js";
import { complexText, figure, withMinus } from "../../drawing/format.js";

export function showCard({ hovered, picked, scene }) {
  const cell = hovered ?? picked ?? scene.best;
  const title = hovered ? "Under the pointer" : (picked?.title ?? "The optimum");
  byId("card").classList.toggle("picked", cell !== scene.best);
  byId("card-title").textContent = cell ? title : "Point at a cell";
  byId("card-a").textContent = cell ? `a = ${cell.a}` : "";
  byId("card-facts").replaceChildren(...(cell ? facts(cell).map(factRow) : []));
  byId("card-verdict").textContent = cell ? verdict(cell, scene.best) : "";
}

function facts({ rate, noise, alpha, area, square, gamma }) {
  const resolution = alpha && (Math.hypot(...alpha) || 1) / 1000;
  return [
    ["rate", rate !== undefined && figure(rate), "bits per channel use", "log₂⁺(1/noise)"],
    [
      "noise",
      noise !== undefined && figure(noise),
      "over the signal’s power",
      "|α|²/SNR + ‖αh − a‖²",
    ],
    ["α", alpha && withMinus(complexText(alpha, resolution)), "the best scaling", "α_MMSE"],
    ["area", figure(area), "of the cell"],
    ["d", square && figure(square.width), "its largest square’s width"],
    [
      "γ",
      figure(gamma),
      square ? "d / smallest tile’s width" : "square’s width / tile’s",
      "d · max|h| / √A₀",
    ],
  ].filter(([, value]) => value);
}

function factRow([name, value, meaning, formula = ""]) {
  return html(
    "tr",
    { title: formula },
    html("th", {}, name),
    html("td", {}, value),
    html("td", {}, meaning),
  );
}

function verdict(cell, best) {
  if (!best) return "";
  if (cell.isZero) return "Every gain rounds to 0, so the relay learns nothing.";
  if (!cell.vertices.length) return "One user alone: no α rounds to a, so its cell is empty.";
  if (cell.a === best.a) return "No vector has a higher rate.";
  if (cell.loss === 0) return "It ties with the optimum.";
  if (cell.rate === 0) return "The noise is 1 or more, so the rate is 0.";
  return `${figure(cell.loss)} bits below the optimum.`;
}
