// Beeps and speech, behind a switch that is remembered. A browser allows neither before a gesture.

import { $ } from "./dom.js";

const SWITCH = "wearfuse sound";
// Each is a row of notes, as hertz and seconds. A start rises and an end falls.
const BEEPS = {
  countdown: [[660, 0.08]],
  start: [[880, 0.1], [1320, 0.25]],
  end: [[520, 0.15], [350, 0.3]],
  question: [[990, 0.08], [740, 0.08], [990, 0.08]],
};
let audio = null;

export const isAudible = () => $("sound").checked && audio?.state === "running";

export function beep(kind) {
  if (!isAudible()) return;
  let time = audio.currentTime;
  for (const [hertz, seconds] of BEEPS[kind]) {
    const [tone, volume] = [audio.createOscillator(), audio.createGain()];
    tone.frequency.value = hertz;
    // A note that is cut off at full volume clicks.
    volume.gain.value = 0.4;
    volume.gain.setTargetAtTime(0, time + seconds - 0.03, 0.008);
    tone.connect(volume).connect(audio.destination);
    tone.start(time);
    tone.stop((time += seconds));
  }
}

const voices = () => window.speechSynthesis?.getVoices() ?? [];
const localVoices = () => voices().filter((voice) => voice.localService);

// Any other voice sends its words to a server. A browser that lists none is left to its default.
const canSpeak = () => Boolean(window.speechSynthesis) && (localVoices().length > 0 || !voices().length);

export function speak(text) {
  if (!isAudible() || !canSpeak()) return;
  const utterance = new SpeechSynthesisUtterance(text.replaceAll("_", " "));
  const english = localVoices().filter((voice) => voice.lang.startsWith("en"));
  const fitting = english.length ? english : localVoices();
  const voice = fitting.find((each) => each.default) ?? fitting[0];
  if (voice) Object.assign(utterance, { voice, lang: voice.lang });
  speechSynthesis.speak(utterance);
}

export const hush = () => window.speechSynthesis?.cancel();

// Why a wearer would not hear all that the switch promises, if there is a reason.
export function soundProblem() {
  if (!$("sound").checked) return null;
  if (!isAudible()) return "Tap or click anywhere on the page, so that the browser allows its sound.";
  return localVoices().length ? null : "This browser lists no voice that works offline, so it may only beep.";
}

function allowSound() {
  if (!$("sound").checked || $("kit").hidden || audio?.state === "running") return;
  audio ??= new AudioContext();
  audio.resume();
  // Safari speaks later only if it has once been asked to within a gesture.
  if (canSpeak()) speechSynthesis.speak(new SpeechSynthesisUtterance(""));
}

$("sound").checked = localStorage.getItem(SWITCH) !== "off";
$("sound").onchange = () => {
  localStorage.setItem(SWITCH, $("sound").checked ? "on" : "off");
  // With the focus, it would take the keys that label.
  $("sound").blur();
  hush();
  beep("start");
};
for (const gesture of ["click", "keydown"]) addEventListener(gesture, allowSound);
// Some browsers begin to list their voices only when they are first asked.
voices();
