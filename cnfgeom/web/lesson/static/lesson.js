// The lesson. Every control calls `change` or `goTo`, and the page follows on the next frame.

import { byId, html } from "../../drawing/dom.js";
import { counted } from "../../drawing/format.js";
import { GainPad } from "../../drawing/gain-pad.js";
import { addressFields, addressOf, isDrawable, readSettings } from "./address.js";
import { countCells } from "./engine/cells.js";
import { readComplex } from "./engine/typed.js";
import { FreePlay } from "./free-play.js";
import { USER_STYLES, readLook } from "./look.js";
import { factRow } from "./readouts.js";
import { Scene } from "./scene.js";
import { Stage } from "./stage.js";
import { GRID_STEPS, STEPS } from "./steps.js";

const PLAY = STEPS.at(-1);
// The count of cells and the address wait for a pause in a drag.
const REST_MS = 200;
// A presenter's clicker sends one of these pairs.
const TURNS = { PageDown: 1, PageUp: -1, ArrowRight: 1, ArrowLeft: -1, ArrowDown: 1, ArrowUp: -1 };

let step = null;
let settings = null;
let opened = PLAY.start; // what free play opened with
let played = opened; // free play keeps its settings; the other steps start afresh
let isClose = false; // whether free play's view follows the best cell
let mustAim = true; // whether the view must be chosen anew, even if the best cell is in sight
let [isScheduled, resting] = [false, 0];

const stage = new Stage(byId("plane"), change);
const moveGain = (user, text) => change({ gains: settings.gains.with(user, readComplex(text)) });
const pad = new GainPad(byId("pad"), moveGain, { knob: 16, colors: USER_STYLES });
const freePlay = new FreePlay(change, zoom);

function change(fields) {
  if (isDrawable(fields.gains ?? settings.gains)) settings = { ...settings, ...fields };
  if (step === PLAY) played = settings;
  if (!pad.isHeld) pad.show(settings.gains);
  freePlay.show(step === PLAY ? settings : null, isClose);
  schedule();
}

function zoom(wanted) {
  [isClose, mustAim] = [wanted, true];
  change({});
}

function goTo(next) {
  if (!next) return;
  [step, settings, mustAim] = [next, next === PLAY ? played : next.start, true];
  STEPS.forEach(({ id }, index) => {
    byId(id).hidden = id !== step.id;
    byId("steps").children[index].setAttribute("aria-current", id === step.id && "step");
  });
  // A button that is really disabled would keep the focus, and swallow the clicker's keys.
  byId("back").setAttribute("aria-disabled", step === STEPS[0]);
  byId("next").setAttribute("aria-disabled", step === PLAY);
  byId("pad").toggleAttribute("hidden", Boolean(step.hidesPad));
  byId("step").hidden = !settings.gridStep;
  byId("scale").hidden = !step.hasScale;
  byId("caption").textContent = step.caption;
  byId("plane").setAttribute("aria-label", `${step.caption}: ${titleOf(step)}`);
  byId("words").scrollTop = 0;
  stage.setHandles(step.handles ?? []);
  change({});
}

const turn = (by) => goTo(STEPS[STEPS.indexOf(step) + by]);
const titleOf = ({ id }) => byId(id).querySelector("h1").textContent;

function schedule() {
  document.body.dataset.busy = true;
  clearTimeout(resting);
  if (!isScheduled) requestAnimationFrame(paint);
  isScheduled = true;
}

function paint() {
  isScheduled = false;
  const view = step === PLAY && isClose ? "best" : step.view;
  const scene = new Scene(settings, view === "best" && !mustAim ? stage.target.slice(0, 2) : null);
  showReadout(scene);
  // A notebook may hold the page before it gives it any room.
  if (!stage.canvas.clientWidth || !stage.canvas.clientHeight) return;
  if (view === "best") followBest(scene);
  else stage.lookAt(view === "sector" ? sectorView(scene) : view);
  mustAim = false;
  stage.paint(scene, step.draw);
  if (stage.isGliding) schedule();
  else resting = setTimeout(rest, REST_MS, scene);
}

function sectorView({ channel }) {
  const radius = Math.max(Math.sqrt(channel.snr), 1.5);
  return [radius / 2, (radius * channel.ring.units[1][1]) / 2, 1.14 * radius + 0.4];
}

/** The view moves only when it must, so that the reader sees the cell change and not the view. */
function followBest({ best, pick, channel }) {
  const [re, im] = best.alpha;
  if (!mustAim) {
    const [x, y, span] = stage.target;
    if (Math.max(Math.abs(re - x), Math.abs(im - y)) < 0.4 * span) return;
  }
  const span = 2 / channel.largest;
  const [dx, dy] = [pick.alpha[0] - re, pick.alpha[1] - im];
  const share = Math.hypot(dx, dy) < 0.6 * span ? 0.4 : 0;
  stage.lookAt([re + share * dx, im + share * dy, span]);
}

function showReadout(scene) {
  byId("facts").replaceChildren(...(step.facts?.(scene) ?? []).map(factRow));
  const [className, textContent] = step.verdict?.(scene) ?? ["", ""];
  // A screen reader speaks each change, so an unchanged sentence is left alone.
  if (byId("verdict").textContent !== textContent) {
    Object.assign(byId("verdict"), { className, textContent });
  }
  if (step.hasScale) byId("top-rate").textContent = scene.best.rate.toFixed(2);
  if (scene.gridStep) {
    const [least, most] = GRID_STEPS;
    byId("step").value = scene.gridStep;
    byId("step").style.setProperty("--safe", (scene.square.gamma - least) / (most - least));
  }
}

function rest({ channel }) {
  if (step === PLAY) {
    byId("caption").textContent = `${counted(countCells(channel), "cell")} in the sector`;
  }
  const address = step === PLAY ? addressOf(settings) : `#step=${step.id}`;
  try {
    // A refused address stays, so that it can be corrected.
    if (!freePlay.isRefusing) history.replaceState(null, "", address);
  } catch {
    // A notebook's frame has no address of its own.
  }
  document.body.dataset.busy = false;
}

/** Open where the address says, or else where the file was made to open. */
function open() {
  const address = addressFields();
  const named = STEPS.find(({ id }) => id === address.get("step"));
  const start = new URLSearchParams(document.body.dataset.start);
  let [refusal, given] = ["", {}];
  try {
    given = readSettings(start);
    given = { ...(address.has("h") ? {} : given), ...readSettings(address) };
  } catch (error) {
    refusal = `This is not the channel in the address. ${error.message}`;
  }
  if (!step || !named) {
    opened = { ...PLAY.start, ...given };
    [played, isClose] = [opened, false];
  }
  goTo(refusal ? PLAY : (named ?? (Object.keys(given).length ? PLAY : STEPS[0])));
  freePlay.say(refusal, "bad");
}

function onKey(event) {
  const { key, target } = event;
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  const isInField = target.matches?.("input") && key.startsWith("Arrow");
  const scrolls = target === byId("words") && target.scrollHeight > target.clientHeight;
  if (!(key in TURNS) || isInField || (scrolls && /Arrow(Up|Down)/.test(key))) return;
  event.preventDefault();
  turn(TURNS[key]);
}

byId("steps").append(
  ...STEPS.map((each) => html("button", { title: titleOf(each), onclick: () => goTo(each) })),
);
byId("back").onclick = () => turn(-1);
byId("next").onclick = () => turn(1);
byId("reset").onclick = () => {
  if (step === PLAY) [played, isClose] = [opened, false];
  goTo(step);
};
[byId("step").min, byId("step").max] = GRID_STEPS;
byId("step").oninput = ({ target }) => change({ gridStep: Number(target.value) });
addEventListener("keydown", onKey);
// After a drag the arrow keys must turn the page again, or a clicker would move the handle.
addEventListener("pointerup", () => {
  if (document.activeElement.matches(".handle, .grip, [type=range]")) document.activeElement.blur();
});
addEventListener("hashchange", open);

const restyle = () => ((stage.look = readLook()), schedule());
matchMedia("(prefers-color-scheme: dark)").onchange = restyle;
new ResizeObserver(restyle).observe(stage.canvas);
open();
