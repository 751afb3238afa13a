// The ground of the picture: the cells or the noise map, the users' tilings, and the window.

import { INK, NO_RATE, RAMP, USER_COLORS, rateStyle } from "./colors.js";
import { meanVertex, tracePolygon, traceRisingEdges } from "./polygons.js";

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

function drawTilings(context, frame, tilings) {
  // The more crowded, the lighter; but all alike, so that no user stands out.
  const smallest = Math.min(...tilings.map((tiling) => typicalPixels(frame, tiling)));
  const room = smallest / Math.sqrt(tilings.length);
  for (const tiling of tilings) {
    context.fillStyle = context.strokeStyle = USER_COLORS[tiling.user];
    context.lineWidth = room > 70 ? 1.8 : 1;
    strokeCells(context, frame, tiling, traceRisingEdges);
    if (room > 50) drawCentres(context, frame, tiling);
  }
}

function drawCentres(context, frame, { starts, vertices }) {
  for (let tile = 0; tile < starts.length - 1; tile++) {
    const [re, im] = meanVertex(vertices, starts[tile], starts[tile + 1]);
    context.beginPath();
    context.arc(frame.x(re), frame.y(im), 3, 0, 2 * Math.PI);
    context.fill();
  }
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

function drawWindow(context, frame, outline) {
  context.beginPath();
  if (!tracePolygon(context, frame, outline)) return;
  Object.assign(context, { strokeStyle: INK, lineWidth: 1.25 });
  context.setLineDash([7, 5]);
  context.stroke();
  context.setLineDash([]);
}
