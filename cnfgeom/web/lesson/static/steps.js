// The steps, in order. Each has its words in the section of lesson.html with the same id.
//
//   start     the settings that it opens with; see scene.js
//   view      the part of the plane that it shows: [re, im, span], "sector", or "best" to follow
//             the best cell closely
//   draw      its layers; see picture.js
//   handles   what can be dragged on the picture; see stage.js

import { cellOf } from "./engine/cells.js";
import { times } from "./engine/complex.js";
import { roundedAt } from "./engine/search.js";
import { USER_STYLES } from "./look.js";
import {
  bestFacts,
  bothRates,
  cellFacts,
  crossingsVerdict,
  gridFacts,
  gridVerdict,
  liuLingVerdict,
  noiseFacts,
  openingVerdict,
  ratesAndVectors,
  roundingFacts,
} from "./readouts.js";

const TWO = {
  gains: [
    [1.1, 0.3],
    [0.3, 0.8],
  ],
  snrDb: 10,
  ring: "gaussian",
  alpha: [1.55, 0.8],
};
const FIVE = {
  gains: [
    [1, 0],
    [0.27, 0.68],
    [-0.53, 0.54],
    [-0.81, -0.63],
    [0.24, -0.67],
  ],
  snrDb: 10,
  ring: "gaussian",
};
const FOUR = {
  gains: [
    [1, 0],
    [0.35, 0.64],
    [-0.6, 0.79],
    [0.18, -0.69],
  ],
  snrDb: 15,
  ring: "gaussian",
  gridStep: 0.85,
};
export const GRID_STEPS = [0.2, 1.3];

const ALPHA = {
  text: "α",
  name: "α",
  color: "var(--ink)",
  place: ({ alpha }) => alpha,
  move: (alpha) => ({ alpha }),
};
const gainHandle = (user) => ({
  text: `h${"₁₂"[user]}`,
  name: `Gain ${user + 1}`,
  color: USER_STYLES[user],
  place: ({ gains }) => gains[user],
  move: (gain, { gains }) => ({ gains: gains.with(user, gain) }),
});
// It sits on the grid's point (1 + i)·step.
const GRID = {
  text: "⤢",
  name: "The grid’s step",
  color: "var(--grid)",
  place: ({ gridSpacing }) => [gridSpacing, gridSpacing],
  move: ([re, im], { gridStep, gridSpacing }) => {
    const step = (gridStep * (re + im)) / 2 / gridSpacing;
    return { gridStep: Math.min(Math.max(step, GRID_STEPS[0]), GRID_STEPS[1]) };
  },
};

const ALPHA_PLANE = "The plane of α";

function drawSearch(picture) {
  picture.shading();
  picture.tilings();
  picture.axes();
  picture.sector();
  picture.best();
  picture.pick();
  picture.dots();
}

export const STEPS = [
  {
    id: "start",
    start: FIVE,
    view: [1, 0.95, 2.75],
    caption: "All that the relay could choose",
    verdict: openingVerdict,
    draw(picture) {
      picture.shading();
      picture.tilings();
      picture.best();
      picture.dots();
    },
  },
  {
    id: "relay",
    start: TWO,
    view: [0.4, 0.4, 3.6],
    caption: "The complex plane",
    handles: [gainHandle(0), gainHandle(1)],
    hidesPad: true,
    facts: roundingFacts,
    draw(picture, { gains }) {
      picture.axes();
      picture.rounding(gains);
    },
  },
  {
    id: "scaling",
    start: TWO,
    view: [0.7, 0.5, 4.2],
    caption: "The complex plane",
    handles: [ALPHA],
    hidesPad: true,
    facts: noiseFacts,
    draw(picture, { gains, alpha }) {
      const points = gains.map((gain) => times(alpha, gain));
      picture.axes();
      picture.rounding(points);
      picture.scaledGains(points);
    },
  },
  {
    id: "tiles",
    start: { ...TWO, gains: TWO.gains.slice(0, 1), alpha: [1.22, 0.93] },
    view: [0.7, 0.5, 4.2],
    caption: ALPHA_PLANE,
    handles: [ALPHA],
    facts: cellFacts,
    draw(picture, { alpha }) {
      picture.tilesAt(alpha);
      picture.tilings();
      picture.tileNames(0);
    },
  },
  {
    id: "cells",
    start: { ...TWO, alpha: [1.85, 0.2] },
    view: [1, 0.5, 3.3],
    caption: ALPHA_PLANE,
    handles: [ALPHA],
    facts: cellFacts,
    draw(picture, { channel, alpha }) {
      picture.tilesAt(alpha);
      picture.tilings();
      picture.axes();
      picture.sides({ vertices: cellOf(channel, roundedAt(channel, alpha)) });
    },
  },
  {
    id: "best",
    start: TWO,
    view: [0.7, 0.7, 5.4],
    caption: ALPHA_PLANE,
    hasScale: true,
    facts: bestFacts,
    draw(picture) {
      picture.shading();
      picture.tilings();
      picture.axes();
      picture.sector();
      picture.best();
    },
  },
  {
    id: "dots",
    start: TWO,
    view: "sector",
    caption: ALPHA_PLANE,
    hasScale: true,
    facts: bothRates,
    verdict: liuLingVerdict,
    draw: drawSearch,
  },
  {
    id: "miss",
    start: FIVE,
    view: "best",
    caption: ALPHA_PLANE,
    hasScale: true,
    facts: bothRates,
    verdict: liuLingVerdict,
    draw: drawSearch,
  },
  {
    id: "crossings",
    start: FIVE,
    view: "best",
    caption: "○ crossings  ● tiles’ corners",
    hasScale: true,
    facts: bothRates,
    verdict: crossingsVerdict,
    draw(picture) {
      picture.shading();
      picture.tilings();
      picture.axes();
      picture.best();
      picture.crossings();
    },
  },
  {
    id: "grid",
    start: FOUR,
    view: [1.4, 1.3, 3.5],
    caption: ALPHA_PLANE,
    hasScale: true,
    handles: [GRID],
    facts: gridFacts,
    verdict: gridVerdict,
    draw(picture) {
      picture.shading();
      picture.tilings(0.5);
      picture.axes();
      picture.sector();
      picture.best();
      picture.grid();
    },
  },
  {
    id: "play",
    start: FIVE,
    view: "sector",
    caption: ALPHA_PLANE,
    hasScale: true,
    facts: ratesAndVectors,
    verdict: liuLingVerdict,
    draw: drawSearch,
  },
];
