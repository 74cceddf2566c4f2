// The list of subjects and their recordings, each with its note and its buttons.

import { $, clock, make, notify } from "./dom.js";

const FEW = 12;
const opened = new Map();
let change = null;

// `which` names a subject or a recording, as the server takes it.
function noteField(which, name, text) {
  const field = make("textarea", { rows: 1, value: text, placeholder: "A note", ariaLabel: `Note on ${name}` });
  field.onchange = async () => {
    if (await change("note", { ...which, text: field.value }, { redraw: false })) notify(`The note on ${name} is saved.`);
  };
  return field;
}

function buttons(which, what, isAside) {
  const setAside = () => change("set-aside", { ...which, aside: !isAside });
  async function remove() {
    if (!confirm(`Delete ${what}? This cannot be undone.`)) return;
    if (await change("remove", { ...which, yes: true })) notify("Deleted. Exports, models and backups made earlier still hold it.");
  }
  return [
    make("button", { onclick: setAside }, isAside ? "Bring back" : "Set aside"),
    make("button", { onclick: remove, className: "removes" }, "Remove"),
  ];
}

function facts({ imported_as, seconds, labelled_s, rate_hz, lost }) {
  const length = seconds === null ? "unfinished" : clock(seconds);
  return [imported_as, length, `${clock(labelled_s)} labelled`, `${rate_hz} Hz`, lost && `${lost} samples lost`].filter(Boolean).join(" · ");
}

function recordingEntry(recording) {
  const { name, set_aside, simulated, damaged, note } = recording;
  const marks = [damaged && "damaged", simulated && "simulated", set_aside && "set aside"].filter(Boolean);
  const link = make("a", { href: `#label?${new URLSearchParams({ recording: name })}` }, name);
  const about = damaged ? [name] : [link, make("span", { className: "quiet" }, facts(recording))];
  const entry = make("div", { className: "entry" }, make("p", {}, ...about, ...marks.map((mark) => make("mark", {}, mark))));
  if (!damaged) entry.append(noteField({ recording: name }, name, note));
  entry.append(...buttons({ recording: name }, `the recording ${name}`, set_aside));
  entry.dataset.recording = name;
  return entry;
}

function subjectEntry(subject, recordings, note, isShort) {
  const seconds = recordings.reduce((sum, recording) => sum + (recording.seconds ?? 0), 0);
  const count = `${recordings.length} recording${recordings.length === 1 ? "" : "s"}`;
  const heading = [make("b", {}, subject || "Subject unknown"), make("span", { className: "quiet" }, `${count} · ${clock(seconds)}`)];
  const group = make("details", { open: opened.get(subject) ?? isShort }, make("summary", {}, ...heading));
  if (subject) {
    const own = buttons({ subject }, `${subject} and their ${count}`, recordings.every(({ set_aside }) => set_aside));
    own.forEach((button) => button.append(" all"));
    group.append(make("div", { className: "entry" }, noteField({ subject }, subject, note), ...own));
  }
  group.append(...recordings.map(recordingEntry));
  group.ontoggle = () => opened.set(subject, group.open);
  return group;
}

// `onChange(deed, fields)` asks the server for a change.
export function showRoll(study, onChange) {
  change = onChange;
  const all = [...study.recordings, ...study.damaged.map((recording) => ({ ...recording, damaged: true }))];
  const notes = new Map(study.notes);
  const entries = [...new Set(all.map(({ subject }) => subject))].map((subject) => {
    const own = all.filter((recording) => recording.subject === subject);
    return subjectEntry(subject, own, notes.get(subject) ?? "", all.length <= FEW);
  });
  $("subject-list").replaceChildren(...entries);
  $("no-recordings").hidden = all.length > 0;
}
