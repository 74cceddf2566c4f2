// The subject's field: it offers the study's subjects, and says whether a name is new.

import { $, fill } from "./dom.js";

let subjects = null;

// As `plain_spelling` on the host, which has the last word.
const plain = (name) => name.normalize("NFC").toUpperCase().toLowerCase().replace(/[\s_]+/g, " ").trim();

function showHint() {
  const name = $("subject").value.trim();
  const known = subjects.includes(name) ? name : subjects.find((each) => plain(each) === plain(name));
  let hint = `${name} is a new subject.`;
  if (known) hint = known === name ? `${name} is in the study already.` : `This is taken as ${known}, who is in the study.`;
  $("subject-hint").textContent = name ? hint : "";
  $("subject-hint").classList.toggle("differs", Boolean(known) && known !== name);
}

export function showSubjects(state) {
  const typed = $("subject").value;
  const hasLeft = subjects?.includes(typed) && !state.subjects.includes(typed);
  if (!subjects || hasLeft || state.phase !== "ready") $("subject").value = state.subject;
  subjects = state.subjects;
  fill($("subjects"), subjects, (all) => all.map((name) => new Option(name, name)));
  showHint();
}

$("subject").oninput = showHint;
