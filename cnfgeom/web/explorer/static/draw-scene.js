// The ground of the picture: the cells or the noise map, the users' tilings, and the window.

import { NO_RATE, RAMP, USER_COLORS, rateStyle } from "../../drawing/colors.js";
import { drawWindow } from "../../drawing/draw-marks.js";
import { meanVertex, tracePolygon, traceRisingEdges } from "../../drawing/polygons.js";

// A path for each cell is slow to draw, and so is one path for all.
const CELLS_PER_PATH = 32;
const LEAST_EDGED_PIXELS = 4;

/** How strongly the shading shows. It steps back when tilings lie over it. */
export const shadeOpacity = (scene) => (scene.tilings?.length ? 0.6 : 1);

/** Where a scene's cells fill the view, only half of their edges and few of their fills are needed. */
export function drawScene(context, frame, scene) {
  const { cells, noise, fillsView } = scene;
  if (noise) drawNoise(context, frame, noise);
  else if (cells.rates) fillCells(context, frame, scene);
  if (shadeOpacity(scene) < 1)
    wash(context, frame, `rgb(255 255 255 / ${1 - shadeOpacity(scene)})`);

  if (cells) drawEdges(context, frame, cells, fillsView);
  if (scene.tilings) drawTilings(context, frame, scene.tilings);
  drawWindow(context, frame, scene.window);
}

function wash(context, frame, style) {
  context.fillStyle = style;
  context.fillRect(frame.left, frame.top, frame.width, frame.height);
}

function fillCells(context, frame, { cells: { starts, vertices, rates }, best, fillsView }) {
  if (fillsView) wash(context, frame, NO_RATE);
  for (let cell = 0; cell < rates.length; cell++) {
    if (fillsView && rates[cell] === 0) continue;
    context.beginPath();
    if (!tracePolygon(context, frame, vertices, starts[cell], starts[cell + 1])) continue;
    context.fillStyle = rateStyle(rates[cell], best.rate);
    context.fill();
  }
}

function drawEdges(context, frame, cells, fillsView) {
  // Edges fade as the cells shrink, or they would hide the shading.
  const size = typicalPixels(frame, cells);
  if (size < LEAST_EDGED_PIXELS && cells.rates) return;
  const opacity = (0.12 + 0.68 * Math.min(size / 30, 1)) * (fillsView ? 1 : 0.6);
  Object.assign(context, { strokeStyle: `rgb(40 50 70 / ${opacity})`, lineWidth: 0.9 });
  strokeCells(context, frame, cells, fillsView ? traceRisingEdges : tracePolygon);
}

function strokeCells(context, frame, { starts, vertices }, trace) {
  const count = starts.length - 1;
  for (let first = 0; first < count; first += CELLS_PER_PATH) {
    context.beginPath();
    for (let cell = first; cell < Math.min(first + CELLS_PER_PATH, count); cell++) {
      trace(context, frame, vertices, starts[cell], starts[cell + 1]);
    }
    context.stroke();
  }
}

/** About how many pixels wide a cell is, from a sample of them. */
function typicalPixels(frame, { starts, vertices }) {
  const stride = Math.ceil(starts.length / 200);
  let [total, sampled] = [0, 0];
  for (let cell = 0; cell < starts.length - 1; cell += stride, sampled++) {
    const [x0, y0, , , x2, y2] = vertices.subarray(2 * starts[cell]);
    total += Math.hypot(x2 - x0, y2 - y0);
  }
  return (frame.scale * total) / sampled;
}

/** About how many pixels lie between the edges of the tilings. */
function roomBetween(frame, tilings) {
  const smallest = Math.min(...tilings.map((tiling) => typicalPixels(frame, tiling)));
  return smallest / Math.sqrt(tilings.length);
}

/** The centres of each tiling's tiles, as a flat array; none where they would be crowded. */
export function tileCentres(frame, { tilings = [] }) {
  if (roomBetween(frame, tilings) <= 50) return [];
  return tilings.map(({ starts, vertices }) =>
    [...starts.subarray(1)].flatMap((end, tile) => meanVertex(vertices, starts[tile], end)),
  );
}

function drawTilings(context, frame, tilings) {
  // The more crowded, the lighter; but all alike, so that no user stands out.
  context.lineWidth = roomBetween(frame, tilings) > 70 ? 1.8 : 1;
  const centres = tileCentres(frame, { tilings });
  tilings.forEach((tiling, index) => {
    context.fillStyle = context.strokeStyle = USER_COLORS[tiling.user];
    strokeCells(context, frame, tiling, traceRisingEdges);
    const points = centres[index] ?? [];
    for (let at = 0; at < points.length; at += 2) {
      context.beginPath();
      context.arc(frame.x(points[at]), frame.y(points[at + 1]), 3, 0, 2 * Math.PI);
      context.fill();
    }
  });
}

function drawNoise(context, frame, { levels, columns, box: [x0, y0, x1, y1] }) {
  const image = new ImageData(columns, levels.length / columns);
  for (let pixel = 0; pixel < levels.length; pixel++) {
    const color = RAMP[255 - levels[pixel]];
    for (let part = 0; part < 3; part++) image.data[4 * pixel + part] = color[part];
    image.data[4 * pixel + 3] = 255;
  }
  const bitmap = new OffscreenCanvas(image.width, image.height);
  bitmap.getContext("2d").putImageData(image, 0, 0);
  const [width, height] = [(x1 - x0) * frame.scale, (y1 - y0) * frame.scale];
  context.drawImage(bitmap, frame.x(x0), frame.y(y1), width, height);
}
