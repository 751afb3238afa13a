// The controls of free play, and its search for another miss.

import { byId } from "../../drawing/dom.js";
import { counted, withMinus } from "../../drawing/format.js";
import { LIMITS, gainTexts, readGains } from "./address.js";
import { polar } from "./engine/complex.js";
import { searchForMiss } from "./engine/misses.js";
import { RINGS } from "./engine/rings.js";

// The search pauses this often, so that the page still responds.
const SLICE_MS = 25;
// If the reader's settings give no miss in this time, it goes on with settings that soon do.
const PATIENCE_MS = 1500;
const SURE = { users: 5, snrDb: 10, ring: "gaussian" };
// Each new gain is turned this far from the last, so that they spread evenly.
const GOLDEN_ANGLE = 2.4;

const decibels = (snrDb) => withMinus(`${Number(snrDb.toFixed(1))} dB`);
const inWords = ({ users, snrDb, ring }) =>
  `${users} users over ${ring === "gaussian" ? "Z[i]" : "Z[ω]"} at ${decibels(snrDb)}`;

export class FreePlay {
  #settings = null;

  /** `change(settings)` alters the channel, and `zoom(isClose)` the view. */
  constructor(change, zoom) {
    Object.assign(this, { change, zoom });
    [byId("snr").min, byId("snr").max] = LIMITS.snrDb;
    byId("snr").oninput = ({ target }) => change({ snrDb: Number(target.value) });
    byId("gains").onchange = ({ target }) => this.#type(target.value);
    byId("fewer").onclick = () => change({ gains: this.#settings.gains.slice(0, -1) });
    byId("more").onclick = () => this.#addUser();
    for (const button of byId("rings").children) {
      button.onclick = () => change({ ring: button.value });
    }
    byId("find").onclick = () => this.#findMiss();
    byId("zoom").onclick = ({ target }) => zoom(target.getAttribute("aria-pressed") !== "true");
  }

  get isRefusing() {
    return byId("notice").className === "bad";
  }

  /** Null means that the reader has left free play. */
  show(settings, isClose) {
    byId("zoom").setAttribute("aria-pressed", isClose);
    if (settings === this.#settings) return;
    this.#settings = settings;
    this.say("");
    if (!settings) return;
    const { gains, snrDb, ring } = settings;
    byId("gains").value = gainTexts(gains).join(", ");
    byId("users").textContent = gains.length;
    byId("fewer").disabled = gains.length <= LIMITS.users[0];
    byId("more").disabled = gains.length >= LIMITS.users[1];
    byId("snr").value = snrDb;
    byId("snr-text").textContent = decibels(snrDb);
    for (const button of byId("rings").children) {
      button.setAttribute("aria-pressed", button.value === ring);
    }
  }

  say(textContent, className = "") {
    Object.assign(byId("notice"), { textContent, className });
    if (textContent) byId("notice").scrollIntoView({ block: "nearest" });
  }

  #type(text) {
    try {
      this.change({ gains: readGains(text) });
    } catch (error) {
      this.say(error.message, "bad");
    }
  }

  #addUser() {
    const { gains } = this.#settings;
    const gain = polar(0.9, GOLDEN_ANGLE * gains.length).map((part) => Number(part.toFixed(2)));
    this.change({ gains: [...gains, gain] });
  }

  async #findMiss() {
    const settings = this.#settings;
    const asked = { users: settings.gains.length, snrDb: settings.snrDb, ring: settings.ring };
    this.say("Searching…");
    // Where there is nothing easier to go on with, the first search has no time limit.
    const patience = inWords(asked) === inWords(SURE) ? Infinity : PATIENCE_MS;
    const first = asked.users > 2 ? await this.#search(asked, patience) : { gains: null };
    const isElsewhere = !first.gains && settings === this.#settings;
    const { gains } = isElsewhere ? await this.#search(SURE, Infinity) : first;
    if (!gains) return;
    const { snrDb, ring } = isElsewhere ? SURE : asked;
    this.change({ gains, snrDb, ring });
    this.zoom(true);
    if (!isElsewhere) return this.say(`Found after trying ${counted(first.tries, "channel")}.`);
    const failure =
      asked.users > 2
        ? `No clear miss in ${counted(first.tries, "channel")} with ${inWords(asked)}.`
        : "It is proved that two users give no miss.";
    this.say(`${failure} Here is one with ${inWords(SURE)}.`);
  }

  /** It stops with no gains when the time is up, or when the reader changes anything. */
  async #search({ users, snrDb, ring }, milliseconds) {
    const [settings, start] = [this.#settings, performance.now()];
    let [tries, pause] = [0, start];
    for (const gains of searchForMiss(users, snrDb, RINGS[ring])) {
      tries++;
      if (gains) return { gains, tries };
      if (performance.now() < pause) continue;
      await new Promise((wake) => setTimeout(wake));
      if (settings !== this.#settings || performance.now() > start + milliseconds) break;
      pause = performance.now() + SLICE_MS;
    }
    return { gains: null, tries };
  }
}
