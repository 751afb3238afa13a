// The colours and the type size of the picture, read from lesson.css so that the words match.

const NAMES = ["paper", "ink", "grey", "line", "best", "pick", "grid", "lit", "square"];

export const USER_STYLES = Array.from({ length: 6 }, (_, user) => `var(--u${user + 1})`);

export function readLook() {
  const style = getComputedStyle(document.documentElement);
  const color = (name) => style.getPropertyValue(`--${name}`).trim();
  return {
    ...Object.fromEntries(NAMES.map((name) => [name, color(name)])),
    users: USER_STYLES.map((_, user) => color(`u${user + 1}`)),
    textSize: Math.round(0.85 * parseFloat(style.fontSize)),
    margin: { left: 0, top: 0, right: 0, bottom: 0 },
  };
}
