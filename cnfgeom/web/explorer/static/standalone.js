// The page of one fixed partition, which carries its cells inside it.

import { showCard } from "./card.js";
import { byId } from "../../drawing/dom.js";
import { counted } from "../../drawing/format.js";
import { watchGestures } from "./gestures.js";
import { Plane } from "./plane.js";
import { contains } from "../../drawing/polygons.js";
import { watchViewButtons } from "./view-buttons.js";
import { unpack } from "./wire.js";

const scene = unpack(decode(byId("scene").textContent));
const plane = new Plane(byId("plane"), showWindowOnce);
const isFramed = window.parent !== window;

// A notebook may load the page while it is hidden, and has no size yet.
function showWindowOnce() {
  if (plane.view || !plane.canvas.clientWidth) return;
  show({ scene, view: plane.frame.around(scene.window, 1.12) });
}

function decode(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes.buffer;
}

function cellAt(alpha) {
  const { starts, vertices, areas } = scene.cells;
  if (!alpha) return null;
  const index = areas.findIndex((_, at) => contains(alpha, vertices, starts[at], starts[at + 1]));
  return index < 0 ? null : describe(index);
}

function describe(index) {
  const { starts, vertices, areas, gammas, rates, optimal, labels, coefficients } = scene.cells;
  const users = labels.length / areas.length;
  const label = labels.subarray(index * users, (index + 1) * users);
  const parts = Array.from(label, (number) => coefficients[number]);
  const a = `[${parts.join(", ")}]`;
  if (a === scene.best?.a) return { ...scene.best };
  return {
    a,
    isZero: parts.every((part) => part === "0"),
    vertices: vertices.subarray(2 * starts[index], 2 * starts[index + 1]),
    area: areas[index],
    gamma: gammas[index],
    rate: rates?.[index],
    loss: rates && (optimal.includes(index) ? 0 : scene.best.rate - rates[index]),
  };
}

function show(fields) {
  plane.show(fields);
  showCard(plane);
}

function pick(alpha) {
  const cell = cellAt(alpha);
  const isNew = cell && cell.a !== plane.picked?.a;
  show({ picked: isNew ? { ...cell, name: cell.a, title: "Picked" } : null, hovered: null });
}

// In a notebook the wheel scrolls past the picture, until the reader has clicked in it.
const passWheel = (event) => document.hasFocus() || event.ctrlKey || event.stopPropagation();
if (isFramed) document.addEventListener("wheel", passWheel, { capture: true });

const onView = (view) => plane.show({ view });
watchGestures(plane, { onView, onHover: (at) => show({ hovered: cellAt(at) }), onPick: pick });
watchViewButtons(plane, onView);
byId("to-optimum").hidden = !scene.best;
byId("status").textContent =
  `${counted(scene.cells.areas.length, "cell")} meet the dashed window. ${scene.note}`;
byId("click-first").hidden = !isFramed;
showWindowOnce();
