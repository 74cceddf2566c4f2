// The label editor's two aids, which share its side pane.

import { $ } from "./dom.js";
import "./suggestions.js";
import "./video.js";

// A slider or a menu that kept the focus after a click would take the editor's keys for itself.
let isPointing = false;
addEventListener("pointerdown", () => (isPointing = true), true);
addEventListener("keydown", () => (isPointing = false), true);
$("side-pane").addEventListener("change", ({ target }) => isPointing && target.blur());
$("video-scrub").addEventListener("click", ({ target }) => target.blur());
