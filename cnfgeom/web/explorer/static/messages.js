// What the page says about the picture, and about input that the engine refused.

import { byId } from "../../drawing/dom.js";
import { count, counted } from "../../drawing/format.js";

const sentence = (text) => text.replace(/^[a-z]/, (first) => first.toUpperCase()) + ".";
const inFull = (text) => text.replace(/[\d.]+e\+0\d\b/, (number) => count(Number(number)));

export function showError(error) {
  byId("error-text").textContent = sentence(error.message);
  byId("error").hidden = false;
}

export function clearError() {
  byId("error").hidden = true;
}

export function showStatus({ cells, fallback, hidesTilings }) {
  const notes = [
    fallback && `Showing the noise map: ${inFull(fallback)}. Zoom in to see the cells.`,
    hidesTilings && "A tiling is too fine to draw. Zoom in to see it.",
  ].filter(Boolean);
  byId("notice").textContent = notes.join(" ");
  byId("status").textContent = cells ? `${counted(cells.starts.length - 1, "cell")} drawn.` : "";
}

byId("error-close").onclick = clearError;
