// The ground of the picture: the cells or the noise map, the users' tilings, and the window.

import { INK, NO_RATE, RAMP, USER_COLORS, rateStyle } from "./colors.js";
import { meanVertex, tracePolygon } from "./polygons.js";

/** How strongly the shading shows. It steps back when tilings lie over it. */
export const shadeOpacity = (scene) => (scene.tilings?.length ? 0.6 : 1);

export function drawScene(context, frame, scene) {
  if (scene.noise) drawNoise(context, frame, scene.noise);
  else if (scene.cells?.rates) fillCells(context, frame, scene.cells, scene.best.rate);
  context.fillStyle = `rgb(255 255 255 / ${1 - shadeOpacity(scene)})`;
  if (shadeOpacity(scene) < 1) context.fillRect(frame.left, frame.top, frame.width, frame.height);

  if (scene.cells) {
    const width = Math.min(typicalPixels(frame, scene.cells) / 24, 1);
    strokeCells(context, frame, scene.cells, `rgb(40 50 70 / ${0.1 + 0.4 * width})`, 0.75);
  }
  for (const tiling of scene.tilings ?? []) drawTiling(context, frame, tiling);
  drawWindow(context, frame, scene.window);
}

function fillCells(context, frame, { starts, vertices, rates }, bestRate) {
  for (let cell = 0; cell < rates.length; cell++) {
    context.beginPath();
    if (!tracePolygon(context, frame, vertices, starts[cell], starts[cell + 1])) continue;
    context.fillStyle = bestRate > 0 ? rateStyle(rates[cell], bestRate) : NO_RATE;
    context.fill();
  }
}

function strokeCells(context, frame, { starts, vertices }, style, lineWidth) {
  Object.assign(context, { strokeStyle: style, lineWidth });
  // Many short paths are quicker to draw than one long one.
  for (let cell = 0; cell < starts.length - 1; cell++) {
    context.beginPath();
    if (tracePolygon(context, frame, vertices, starts[cell], starts[cell + 1])) context.stroke();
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

function drawTiling(context, frame, tiling) {
  const { starts, vertices, user } = tiling;
  const size = typicalPixels(frame, tiling);
  strokeCells(context, frame, tiling, USER_COLORS[user], size > 90 ? 1.8 : 1);
  if (size < 40) return;
  context.fillStyle = USER_COLORS[user];
  for (let tile = 0; tile < starts.length - 1; tile++) {
    const [re, im] = meanVertex(vertices, starts[tile], starts[tile + 1]);
    context.beginPath();
    context.arc(frame.x(re), frame.y(im), size > 90 ? 3 : 2, 0, 2 * Math.PI);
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
