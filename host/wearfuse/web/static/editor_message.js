// What the label editor has to say about an edit, with buttons for what can be done about it.

import { $, make } from "./dom.js";
import { workspace } from "./workspace.js";

// A message that is shown whenever no other is, until it has been answered.
let lasting = [];

export const hush = () => $("editor-message").replaceChildren(...lasting);

function message(text, actions) {
  function button([title, act]) {
    function onclick() {
      if (parts === lasting) lasting = [];
      hush();
      act();
    }
    return make("button", { onclick }, title);
  }
  const close = Object.assign(button(["×", () => {}]), { ariaLabel: "Dismiss" });
  const parts = [make("span", {}, text), ...Object.entries(actions).map(button), close];
  return parts;
}

// `actions` has a function for each button's text. The message goes at the next edit.
export function say(text, actions = {}) {
  $("editor-message").replaceChildren(...message(text, actions));
}

// The same, for what must not be missed by someone who goes on editing.
export function insist(text, actions) {
  lasting = message(text, actions);
  hush();
}

workspace.addEventListener("edit", hush);
workspace.addEventListener("open", () => {
  lasting = [];
  hush();
});
