// The explorer. Every control calls `change`; the engine answers with a scene, or refuses; and the
// slower panels follow the scene that is on the screen.

import { addressOf, completed, readAddress } from "./address.js";
import { ChannelPanel } from "./channel-panel.js";
import { byId } from "../../drawing/dom.js";
import { Lane, askEngine } from "./engine.js";
import { watchGestures } from "./gestures.js";
import { LayerPanel } from "./layer-panel.js";
import { MapPanel } from "./map-panel.js";
import { MethodPanel } from "./method-panel.js";
import { clearError, showError, showStatus } from "./messages.js";
import { Plane } from "./plane.js";
import { Pointer } from "./pointer.js";
import { PresetPanel } from "./preset-panel.js";
import { watchViewButtons } from "./view-buttons.js";

const setup = await askEngine("setup");
const fallbacks = [setup.start, setup.presets[0].state];

let wanted = completed(setup.start); // what the controls say
let shown = null; // the last state that the engine accepted
let sceneQuestion = null; // what the scene on the screen answers
let isOpening = false; // a new address is waiting for the engine
let edits = 0; // sent along, so that an edit is tried again even if it was refused before

const plane = new Plane(byId("plane"), () => shown && askForScene());
const pointer = new Pointer(plane, change, showError);
const presets = new PresetPanel(setup.presets);
const channel = new ChannelPanel(change, setup.maxUsers);
const layers = new LayerPanel(change, plane, showError);
const methods = new MethodPanel(setup.methodFacts, change, (cell) => pointer.showMethodCell(cell));
const mayMiss = setup.methodFacts.filter(({ isOptimal }) => !isOptimal).map(({ name }) => name);
const map = new MapPanel(channel.pad, mayMiss, change);

const sceneLane = new Lane(fetchScene, { onSlow: () => (byId("status").textContent = "Working…") });
const noiseLane = new Lane(sharpenNoise, { restMs: 150 });
// Browsers limit how often a page may rewrite its address.
const addressLane = new Lane(({ hash }) => history.replaceState(null, "", hash), { restMs: 200 });

function change(fields) {
  clearError();
  wanted = { ...wanted, ...fields };
  edits++;
  showControls();
  askForScene();
}

function open(state) {
  addressLane.ask(null);
  isOpening = true;
  change(state);
}

function changeView(view) {
  plane.show({ view });
  change({ view: view.join() });
}

function showControls(refused = false) {
  channel.show(wanted, refused);
  layers.show(wanted);
  if (!isOpening) presets.show(wanted);
}

function askForScene() {
  const { width, height } = plane.frame;
  sceneLane.ask({ state: wanted, aspect: (width / height).toFixed(3), edits });
}

async function fetchScene({ state, aspect }, isCurrent) {
  const { h, snr, ring, view, shade, tilings } = state;
  const question = JSON.stringify([h, snr, ring, view, shade, tilings, aspect]);
  try {
    const isSame = question === sceneQuestion && !isOpening;
    const scene = isSame ? plane.scene : await askEngine("scene", { ...state, aspect });
    sceneQuestion = question;
    if (!isSame) noiseLane.ask(null);
    const accepted = { ...state, ring: scene.ring, view: scene.view.join() };
    showScene(scene, accepted, aspect, isCurrent());
  } catch (error) {
    if (isCurrent()) refuse(error);
  }
}

function showScene(scene, state, aspect, isLatest) {
  shown = state;
  // During a pan the plane is already further on than the answer.
  plane.show(isLatest || !plane.view ? { scene, view: scene.view } : { scene });
  if (isLatest) {
    if (isOpening) presets.open(state);
    [wanted, isOpening] = [state, false];
    showControls();
    channel.pad.show(scene.gains);
  }
  byId("curtain").hidden = true;
  showStatus(scene);

  const problem = { h: state.h, snr: state.snr, ring: state.ring };
  const inView = { ...problem, view: state.view, aspect };
  pointer.follow(problem, state);
  layers.follow(inView, state);
  methods.follow(problem, state);
  map.follow(state);
  if (scene.noise) noiseLane.ask(inView);
  addressLane.ask({ hash: addressOf(state) });
}

async function sharpenNoise(question, isCurrent) {
  const noise = await askEngine("noise", question).catch(showError);
  if (noise && isCurrent()) plane.show({ scene: { ...plane.scene, noise } });
}

/** Go back to the last good view. If there is none yet, try the next place to start from. */
function refuse(error) {
  if (shown) {
    [wanted, isOpening] = [shown, false];
    plane.show({ view: plane.scene.view });
    channel.pad.show(plane.scene.gains);
    showControls(true);
    showStatus(plane.scene);
    addressLane.ask({ hash: addressOf(shown), edits });
  } else if (fallbacks.length) {
    open(completed(fallbacks.shift()));
  }
  showError(error);
}

watchGestures(plane, {
  onView: changeView,
  onHover: (alpha) => pointer.hover(alpha),
  onPick: (alpha) => pointer.pick(alpha),
});
watchViewButtons(plane, changeView);
addEventListener("hashchange", () => open(readAddress(setup.start)));
open(readAddress(setup.start));
