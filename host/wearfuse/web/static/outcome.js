// What the last recording saved and what it lacks, or why it failed.

import { $, coloured, fill, make } from "./dom.js";

const line = (className, text) => make("p", { className }, text);

function share(seconds) {
  const element = make("span");
  element.style.flexGrow = seconds;
  return element;
}

function failure({ error, recording }) {
  const heading = recording ? `${recording} was not finished` : "Nothing was recorded";
  const kept = "What had arrived is kept. Once the cause is mended, `wearfuse collect` finishes it.";
  return [make("h2", {}, heading), line("", error), ...(recording ? [line("quiet", kept)] : [])];
}

function saved({ recording, subject, length, activities, unlabelled, nodes, shortfalls }) {
  const link = make("a", { href: `#label?${new URLSearchParams({ recording })}` }, "Label it");
  const shares = activities.map(({ name, seconds }) => coloured(share(seconds), name));
  if (unlabelled.seconds) shares.push(share(unlabelled.seconds));
  const amounts = activities.map(({ name, amount }) => coloured(make("li", {}, `${name} ${amount}`), name));
  return [
    make("h2", {}, `Saved ${recording}`, link),
    line("quiet", `${subject}, ${length}`),
    make("div", { className: "shares" }, ...shares),
    make("ul", {}, ...amounts, make("li", {}, `without a label ${unlabelled.amount}`)),
    ...nodes.map(({ position, samples, lost }) => line("quiet", `${position}: ${samples} samples, ${lost} lost.`)),
    ...shortfalls.map((text) => line("shortfall", text)),
  ];
}

export function showOutcome(outcome) {
  $("outcome").hidden = !outcome;
  $("outcome").className = outcome?.error ? "bad" : outcome?.shortfalls.length ? "warn" : "ok";
  fill($("outcome"), outcome, () => (!outcome ? [] : outcome.error ? failure(outcome) : saved(outcome)));
}
