// The state of the page, and the address that holds it. Every value is text.

const DEFAULTS = {
  h: "",
  snr: "20",
  ring: "gaussian",
  view: "",
  shade: "rate",
  tilings: "",
  layers: "",
  gamma: "",
  method: "",
  at: "",
  map: "rate",
  user: "",
};

export const completed = (state) => ({ ...DEFAULTS, ...state });

export const listOf = (text) => (text ? text.split(",") : []);

export function toggled(text, item) {
  const others = listOf(text).filter((other) => other !== item);
  return (listOf(text).includes(item) ? others : [...others, item]).join();
}

export function addressOf(state) {
  // These stay as they are, so that a person can read and edit the address.
  const encode = (text) => encodeURIComponent(text).replace(/%2[BCF]/g, decodeURIComponent);
  const names = Object.keys(DEFAULTS).filter(
    (name) => name === "snr" || state[name] !== DEFAULTS[name],
  );
  return `#${names.map((name) => `${name}=${encode(state[name])}`).join("&")}`;
}

/** The state in the address; what it leaves out takes its default. A bare one means `start`. */
export function readAddress(start) {
  const fields = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
  const known = [...fields].filter(([name]) => Object.hasOwn(DEFAULTS, name));
  return completed({ ...(fields.has("h") ? {} : start), ...Object.fromEntries(known) });
}
