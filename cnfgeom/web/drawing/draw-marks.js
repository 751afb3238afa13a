// What lies over the cells: the outline of a marked cell, and its largest square.

import { squareVertices, tracePolygon } from "./polygons.js";

const LEAST_SQUARE_PIXELS = 10;

export function outlineCell(context, frame, vertices, color, width, dashes = []) {
  context.lineJoin = "round";
  context.beginPath();
  if (tracePolygon(context, frame, vertices)) strokeWithHalo(context, frame, color, width, dashes);
}

/** Only an outline: a fill would make the cell look worse than its twins. */
export function outlineSquare(context, frame, square, color, width) {
  if (!square || square.width * frame.scale < LEAST_SQUARE_PIXELS) return;
  context.beginPath();
  if (!tracePolygon(context, frame, squareVertices(square))) return;
  Object.assign(context, { strokeStyle: color, lineWidth: width });
  context.stroke();
}

export function strokeWithHalo(context, frame, color, width, dashes = []) {
  Object.assign(context, { strokeStyle: frame.look.paper, lineWidth: width + 2 });
  context.stroke();
  Object.assign(context, { strokeStyle: color, lineWidth: width });
  context.setLineDash(dashes);
  context.stroke();
  context.setLineDash([]);
}

/** The dashed outline of the window, which is usually Proposition 1's sector. */
export function drawWindow(context, frame, outline) {
  context.beginPath();
  if (!tracePolygon(context, frame, outline)) return;
  Object.assign(context, { strokeStyle: frame.look.ink, lineWidth: 1.25 });
  context.setLineDash([7, 5]);
  context.stroke();
  context.setLineDash([]);
}
