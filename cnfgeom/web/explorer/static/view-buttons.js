// The buttons that zoom the plane, find things in it, and save it.

import { byId } from "../../drawing/dom.js";

export function watchViewButtons(plane, onView) {
  const optimum = ({ vertices, alpha }) => (vertices.length ? vertices : alpha);
  const actions = {
    "zoom-in": () => onView(plane.zoomed(1.5)),
    "zoom-out": () => onView(plane.zoomed(1 / 1.5)),
    "to-window": () => onView(plane.frame.around(plane.scene.window, 1.12)),
    "to-optimum": () => onView(plane.frame.around(optimum(plane.scene.best), 3.5)),
    save: () => plane.savePicture(),
  };
  for (const [id, act] of Object.entries(actions)) byId(id).onclick = () => plane.scene && act();
}
