// What the label editor has to say about an edit, with buttons for what can be done about it.

import { $, make } from "./dom.js";

export const hush = () => $("editor-message").replaceChildren();

// `actions` has a function for each button's text.
export function say(text, actions = {}) {
  function button([title, act]) {
    const onclick = () => {
      hush();
      act();
    };
    return make("button", { onclick }, title);
  }
  const close = make("button", { ariaLabel: "Dismiss", onclick: hush }, "×");
  $("editor-message").replaceChildren(make("span", {}, text), ...Object.entries(actions).map(button), close);
}
