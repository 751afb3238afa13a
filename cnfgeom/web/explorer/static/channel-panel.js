// The controls of the problem: the gains, the SNR and the ring.

import { listOf } from "./address.js";
import { USER_COLORS } from "../../drawing/colors.js";
import { byId, html, resizeList } from "../../drawing/dom.js";
import { complexText } from "../../drawing/format.js";
import { GainPad } from "../../drawing/gain-pad.js";

export class ChannelPanel {
  #state = null;

  constructor(change, maxUsers) {
    Object.assign(this, { change, maxUsers });
    this.pad = new GainPad(byId("pad"), (user, text) => this.#setGain(user, text));
    byId("add-user").onclick = () => this.#add();
    byId("shuffle").onclick = () => change({ h: this.#gains.map(randomGain).join() });
    byId("snr-slider").oninput = ({ target }) => change({ snr: target.value });
    byId("snr").onchange = ({ target }) => change({ snr: target.value.trim() });
    // A refused text stays marked until it is edited or left.
    for (const fields of [byId("gains"), byId("snr")]) {
      fields.addEventListener("input", ({ target }) => (target.ariaInvalid = false));
      fields.addEventListener("focusout", ({ target }) => {
        if (target.ariaInvalid === "true") this.#fillFields(false);
      });
    }
    byId("rings").onchange = ({ target }) => change({ ring: target.value });
  }

  /** With `refused`, a field keeps what was typed and is marked, so the user can fix it. */
  show(state, refused = false) {
    const before = this.#state;
    this.#state = state;
    // Anything else, such as a resize, must not wipe out what is being typed.
    if (refused || state.h !== before?.h || state.snr !== before.snr) this.#fillFields(refused);
    byId("snr-slider").value = state.snr;
    showRing(state.ring);
  }

  #fillFields(refused) {
    const gains = this.#gains;
    const fill = (input, text) => {
      input.ariaInvalid = refused && input === document.activeElement && input.value !== text;
      if (input.ariaInvalid !== "true") input.value = text;
    };
    resizeList(byId("gains"), gains.length, (user) => this.#row(user)).forEach((row, user) => {
      fill(row.querySelector("input"), gains[user]);
      row.querySelector("button").disabled = gains.length === 1;
    });
    fill(byId("snr"), this.#state.snr);
    byId("add-user").disabled = gains.length >= this.maxUsers;
  }

  get #gains() {
    return this.#state.h.split(",").slice(0, this.maxUsers);
  }

  #row(user) {
    const badge = html("span", { className: "badge" }, `${user + 1}`);
    badge.style.background = USER_COLORS[user];
    const input = html("input", {
      ariaLabel: `Gain ${user + 1}`,
      spellcheck: false,
      autocomplete: "off",
      onchange: () => this.#setGain(user, input.value),
    });
    const remove = html("button", { ariaLabel: `Remove user ${user + 1}` }, "×");
    remove.onclick = () => this.#remove(user);
    return html("li", {}, badge, input, remove);
  }

  /** A whole channel in brackets, such as [1, 0.6+0.8i], replaces every gain. */
  #setGain(user, text) {
    const channel = text.match(/^\s*\[(.*)\]\s*$/)?.[1];
    const gains = (channel ?? this.#gains.with(user, text).join()).split(",");
    this.change({ h: gains.map((gain) => gain.trim()).join() });
  }

  #add() {
    const [gains, tilings] = [[...this.#gains, randomGain()], listOf(this.#state.tilings)];
    if (tilings.length === gains.length - 1) tilings.push(gains.length);
    this.change({ h: gains.join(), tilings: tilings.join() });
  }

  #remove(user) {
    const kept = listOf(this.#state.tilings).filter((number) => number !== `${user + 1}`);
    this.change({
      h: this.#gains.toSpliced(user, 1).join(),
      tilings: kept.map((number) => (number > user ? number - 1 : number)).join(),
    });
  }
}

function showRing(ring) {
  const buttons = [...byId("rings").querySelectorAll("input")];
  for (const button of buttons) button.checked = button.value === ring;
  const others = byId("other-rings");
  const isOther = !buttons.some((button) => button.checked);
  others.value = isOther ? ring : "";
  others.classList.toggle("chosen", isOther);
  if (others.selectedIndex < 0) {
    others.querySelector("[data-given]")?.remove();
    others.add(new Option(`d = ${ring}`, ring, false, true));
    others.lastElementChild.dataset.given = "";
  }
}

/** A gain of middling size at any phase: somewhere to start dragging from. */
function randomGain() {
  const [size, phase] = [0.5 + 0.8 * Math.random(), 2 * Math.PI * Math.random()];
  return complexText([size * Math.cos(phase), size * Math.sin(phase)], 0.01);
}
