// The study: its subjects and recordings, and the forms that keep it in order.

import { $, notify } from "./dom.js";
import { Refusal, get, send } from "./server.js";
import { showRoll } from "./study_roll.js";
import { showTotals } from "./study_totals.js";

let study = null;

export async function showStudy() {
  study = await get("/api/study");
  study.problems.forEach(notify);
  showRoll(study, change);
  showTotals(study);
  offerNames();
  $("importer").hidden = !study.can_import;
}

// Ask for one change, and return its result, or null if it failed. A long study takes a while.
async function change(deed, fields, { redraw = true } = {}) {
  let result = null;
  $("study").inert = redraw;
  try {
    result = await send("POST", `/api/study/${deed}`, fields, { signal: null });
    if (redraw) await showStudy();
  } catch (error) {
    notify(error instanceof Refusal ? error.message : "Wearfuse is out of reach. Reload the page when it is back.");
  }
  $("study").inert = false;
  return result;
}

function offerNames() {
  const names = study.names[$("rename-kind").value];
  for (const list of ["rename-old", "rename-names"]) $(list).replaceChildren(...names.map((name) => new Option(name, name)));
}

// As the server compares them: neither case nor spacing makes another name.
const plain = (name) => name.normalize().toLowerCase().replaceAll("_", " ").split(/\s+/).join(" ");

$("rename-kind").onchange = offerNames;
$("renamer").onsubmit = async (event) => {
  event.preventDefault();
  const [kind, old, typed] = [$("rename-kind").value, $("rename-old").value, $("rename-new").value.trim()];
  const other = study.names[kind].find((name) => name !== old && plain(name) === plain(typed));
  if (other && !confirm(`Merge ${old} into ${other}? They cannot be told apart afterwards.`)) return;
  const result = await change("rename", { kind, old, new: typed });
  if (!result) return;
  $("rename-new").value = "";
  notify(`${result.merged ? `Merged ${old} into` : `Renamed ${old} to`} ${result.new}.`);
};
$("import-form").onsubmit = async (event) => {
  event.preventDefault();
  const result = await change("import", { path: $("import-path").value.trim() });
  if (result) [`Recordings added: ${result.added}.`, ...result.notes.slice(0, 3)].forEach(notify);
};
