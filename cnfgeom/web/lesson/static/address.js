// Free play's settings as text: the address, and the field of gains. Bad text throws an Error.

import { complexText } from "../../drawing/format.js";
import { modulus } from "./engine/complex.js";
import { RINGS } from "./engine/rings.js";
import { readComplex } from "./engine/typed.js";

const range = (name) => document.body.dataset[name].split(" ").map(Number);
export const LIMITS = {
  users: range("users"),
  snrDb: range("snrDb"),
  largestGain: range("largestGain"),
};

const quoted = (text) => `“${text.length > 30 ? `${text.slice(0, 30)}…` : text}”`;
const isWithin = (value, [least, most]) => value >= least && value <= most;
const span = ([least, most]) => `from ${least} to ${most}`.replace("-", "−");

export const isDrawable = (gains) => isWithin(Math.max(...gains.map(modulus)), LIMITS.largestGain);

export function readGains(text) {
  const parts = text.replace(/^\s*\[(.*)\]\s*$/, "$1").split(",");
  if (!isWithin(parts.length, LIMITS.users)) {
    throw new Error(`Free play takes ${span(LIMITS.users)} gains, with commas between them.`);
  }
  const gains = parts.map(readComplex);
  const bad = gains.indexOf(null);
  if (bad >= 0) {
    throw new Error(
      `Gain ${bad + 1}, ${quoted(parts[bad].trim())}, is not a number like 0.6+0.8i.`,
    );
  }
  if (!isDrawable(gains)) {
    throw new Error(`The largest gain must be ${span(LIMITS.largestGain)} in size.`);
  }
  return gains;
}

/** The fields of the address. A + is a plus there, and not a space. */
export const addressFields = () =>
  new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));

/** The settings that some fields give; they may give none. */
export function readSettings(fields) {
  const settings = {};
  if (fields.has("h")) settings.gains = readGains(fields.get("h"));
  if (fields.has("snr")) {
    const text = fields.get("snr");
    settings.snrDb = text.trim() ? Number(text.replace("−", "-")) : NaN;
    if (!isWithin(settings.snrDb, LIMITS.snrDb)) {
      throw new Error(`The SNR must be ${span(LIMITS.snrDb)} dB, not ${quoted(text)}.`);
    }
  }
  if (fields.has("ring")) {
    settings.ring = fields.get("ring");
    if (!Object.hasOwn(RINGS, settings.ring)) {
      throw new Error(`The ring must be gaussian or eisenstein, not ${quoted(settings.ring)}.`);
    }
  }
  return settings;
}

/** Enough digits that the text gives the same cells. */
export const gainTexts = (gains) => gains.map((gain) => complexText(gain, 1e-14));

export function addressOf({ gains, snrDb, ring }) {
  return `#h=${gainTexts(gains)}&snr=${snrDb}${ring === "gaussian" ? "" : `&ring=${ring}`}`;
}
