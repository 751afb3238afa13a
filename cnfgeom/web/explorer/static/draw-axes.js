// What surrounds the picture: the axes and the colour bar.

import { GREY, INK, NO_RATE, RAMP_STYLES } from "../../drawing/colors.js";
import { shadeOpacity } from "./draw-scene.js";
import { roundStep, rounded, withMinus } from "../../drawing/format.js";
import { FONT } from "../../drawing/frame.js";

const BAR_WIDTH = 12;

export function drawAxes(context, frame) {
  const [x0, y0, x1, y1] = frame.box;
  const step = roundStep(55 / frame.scale);
  Object.assign(context, { strokeStyle: GREY, lineWidth: 1 });
  context.strokeRect(frame.left - 0.5, frame.top - 0.5, frame.width + 1, frame.height + 1);

  const across = ticks(x0, x1, step);
  for (const { value, text } of across.ticks) {
    context.fillStyle = GREY;
    context.fillRect(frame.x(value) - 0.5, frame.bottom, 1, 5);
    write(context, text, frame.x(value), frame.bottom + 15, "center");
  }
  title(context, `Re α${across.offset}`, frame.left + frame.width / 2, frame.bottom + 33, 0);

  const up = ticks(y0, y1, step);
  for (const { value, text } of up.ticks) {
    context.fillStyle = GREY;
    context.fillRect(frame.left - 5, frame.y(value) - 0.5, 5, 1);
    write(context, text, frame.left - 8, frame.y(value), "right");
  }
  title(context, `Im α${up.offset}`, 12, frame.top + frame.height / 2, -1);
}

export function drawColorBar(context, frame, scene) {
  const scale = scene.noise ? noiseScale(scene.noise) : scene.cells?.rates && rateScale(scene.best);
  if (!scale) return;
  const left = frame.right + 10;
  const gradient = context.createLinearGradient(0, frame.bottom, 0, frame.top);
  RAMP_STYLES.forEach((style, level) => gradient.addColorStop(level / 255, style));
  Object.assign(context, { fillStyle: gradient, globalAlpha: shadeOpacity(scene) });
  context.fillRect(left, frame.top, BAR_WIDTH, frame.height);
  context.fillStyle = NO_RATE;
  if (!scene.noise) context.fillRect(left, frame.bottom - 8, BAR_WIDTH, 8);
  context.globalAlpha = 1;
  for (const { share, text } of scale.marks) {
    write(context, text, left + BAR_WIDTH + 4, frame.bottom - share * frame.height, "left");
  }
  title(context, scale.name, frame.canvasWidth - 9, frame.top + frame.height / 2, -1);
}

function rateScale({ rate }) {
  if (!(rate > 0)) return null;
  const marks = ticks(0, rate, roundStep(rate / 6)).ticks;
  return {
    name: "rate, in bits per channel use",
    marks: marks.map(({ value, text }) => ({ share: value / rate, text })),
  };
}

function noiseScale({ leastDb, mostDb }) {
  const marks = ticks(leastDb, mostDb, roundStep((mostDb - leastDb) / 7)).ticks;
  return {
    name: "effective noise σ²(α)/P, in dB",
    marks: marks.map(({ value, text }) => ({ share: (mostDb - value) / (mostDb - leastDb), text })),
  };
}

/** Deep in a zoom the labels would be long, so they count from an offset. */
function ticks(low, high, step) {
  const first = Math.ceil(low / step);
  const origin = Math.abs(first) > 2e4 ? first : 0;
  const list = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => ({
    value: (first + index) * step,
    text: tickText(rounded((first + index - origin) * step, step)),
  }));
  const offset = ` ${origin > 0 ? "−" : "+"} ${rounded(Math.abs(origin) * step, step)}`;
  return { ticks: list, offset: origin ? offset : "" };
}

function tickText(value) {
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e5);
  return withMinus(plain ? `${value}` : value.toExponential().replace("+", ""));
}

function write(context, text, x, y, textAlign) {
  Object.assign(context, { font: `12px ${FONT}`, fillStyle: GREY, textAlign });
  context.textBaseline = "middle";
  context.fillText(text, x, y);
}

function title(context, text, x, y, quarterTurns) {
  context.save();
  context.translate(x, y);
  context.rotate((quarterTurns * Math.PI) / 2);
  Object.assign(context, { font: `13px ${FONT}`, fillStyle: INK, textAlign: "center" });
  context.fillText(text, 0, 0);
  context.restore();
}
