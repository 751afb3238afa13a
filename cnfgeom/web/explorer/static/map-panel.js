// The map behind the gain handles. It is for one user, and does not depend on that user's gain, so
// a drag asks for nothing new.

import { RAMP } from "../../drawing/colors.js";
import { byId, svg } from "../../drawing/dom.js";
import { listOf } from "./address.js";
import { Lane, askEngine } from "./engine.js";

const REST_MS = 150;
const LOSS = [216, 27, 96];
// The map stays pale, so that the handles stand out.
const RATE_OPACITY = 0.55;
// With more of the map than this on a border, borders would hide it.
const MOST_BORDERS = 0.2;

export class MapPanel {
  #state = null;
  #question = "";
  #fine = ""; // the question whose fine map is on the screen

  constructor(pad, methods, change) {
    this.pad = pad;
    const { x, y, width, height } = pad.root.viewBox.baseVal;
    this.image = svg("image", { id: "map", x, y, width, height });
    pad.root.prepend(this.image);
    byId("map-kind").append(...methods.map((name) => new Option(`loss of ${name}`, name)));
    byId("map-kind").onchange = ({ target }) => change({ map: target.value });
    const choose = ({ target }) => {
      const user = target.closest(".handle")?.dataset.user;
      if (user && Number(user) !== this.#user) change({ user: `${Number(user) + 1}` });
    };
    for (const type of ["pointerdown", "focusin"]) pad.root.addEventListener(type, choose);
    pad.root.addEventListener("lostpointercapture", () => this.follow(this.#state));
    this.lane = new Lane((question, isCurrent) => this.#fetch(question, isCurrent), {
      restMs: REST_MS,
      onSlow: () => this.image.classList.contains("stale") && say("Computing the map…"),
    });
  }

  /** Fetch the map for a scene that is now on the screen. */
  follow(state) {
    this.#state = state;
    const { snr, ring, map } = state;
    byId("map-kind").value = map;
    const gains = listOf(state.h);
    // Any fixed number can stand in for the gain that moves, but not every gain may be 0.
    const reach = this.pad.reach.toPrecision(6);
    const h = gains.with(this.#user, reach).join();
    const question = { h, snr, ring, map, reach, user: this.#user + 1 };
    if (JSON.stringify(question) !== this.#question) {
      [this.#question, this.#fine] = [JSON.stringify(question), ""];
      this.image.classList.add("stale");
      say("");
    }
    const isDone = map === "none" || this.#fine === this.#question;
    this.lane.ask(isDone ? null : { question, isHeld: this.pad.isHeld });
  }

  /** From 0; the last one, unless the reader has taken hold of another. */
  get #user() {
    return Math.min(Number(this.#state.user) || Infinity, listOf(this.#state.h).length) - 1;
  }

  async #fetch({ question, isHeld }, isCurrent) {
    const isStale = this.image.classList.contains("stale");
    for (const fine of [...(isStale ? [""] : []), ...(isHeld ? [] : ["1"])]) {
      const asked = askEngine("map", { ...question, fine });
      const answer = await asked.catch((error) => ({ refusal: error.message }));
      if (JSON.stringify(question) === this.#question) {
        this.#show(question, answer);
        if (fine || answer.refusal) this.#fine = this.#question;
      }
      if (!isCurrent() || answer.refusal) return;
    }
  }

  #show({ map, user }, answer) {
    if (answer.refusal) return say(`No map: ${answer.refusal}.`);
    const [least, most] = [answer.least, answer.most].map((bits) => bits.toFixed(2));
    if (map === "rate")
      say(`Drag gain ${user} to a dark spot for a high rate: ${least} to ${most} bits.`);
    else if (answer.most) say(`Drag gain ${user} onto pink for a miss, of up to ${most} bits.`);
    else say(`The map of gain ${user} shows no miss. Try another gain.`);
    this.image.setAttribute("href", picture(answer, map === "rate"));
    this.image.classList.remove("stale");
  }
}

const say = (text) => (byId("map-note").textContent = text);

function picture({ levels, borders, columns }, isRate) {
  const image = new ImageData(columns, levels.length / columns);
  const onBorders = borders.reduce((sum, each) => sum + each, 0);
  const hasBorders = isRate && onBorders < MOST_BORDERS * borders.length;
  for (let pixel = 0; pixel < levels.length; pixel++) {
    const level = levels[pixel];
    const shade = hasBorders && borders[pixel] ? 0.7 : 1;
    const color = isRate ? RAMP[level] : LOSS;
    for (let part = 0; part < 3; part++) image.data[4 * pixel + part] = shade * color[part];
    const opacity = level && 0.55 + (0.45 * level) / 255;
    image.data[4 * pixel + 3] = 255 * (isRate ? RATE_OPACITY : opacity);
  }
  const canvas = Object.assign(document.createElement("canvas"), {
    width: image.width,
    height: image.height,
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}
