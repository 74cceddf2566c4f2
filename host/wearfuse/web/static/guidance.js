// Lead a wearer who is not looking: tell each change of a protocol by ear, and keep the screen on.

import { $, fill, make } from "./dom.js";
import { beep, hush, isAudible, soundProblem, speak } from "./sound.js";
import { keepAwake, wakeProblem } from "./wake_lock.js";

const COUNTED_S = 3;
const REMIND_MS = 20000;
let last = null;
let toldAt = 0;
let wasAudible = false;

const turnOf = (step) => step && [step.step, step.repeat, step.getting_ready, step.asking].join();

function inWords(step, isIntroduced) {
  if (!step) return "Finished.";
  if (step.asking) return `Which was it: ${step.name}?`;
  const name = step.is_pause ? "Pause" : (step.chosen ?? step.name);
  if (isIntroduced) return step.getting_ready ? `${step.repeat} of ${step.repeats}.` : `${name}.`;
  const request = step.choices.length && !step.chosen ? "Press the one that you do." : "";
  return [`${step.getting_ready ? "Get ready: " : ""}${name}.`, request, step.instruction].filter(Boolean).join(" ");
}

function beepOf(step) {
  if (step?.asking) return "question";
  if (step && !step.getting_ready && !step.is_pause) return "start";
  return last && !last.getting_ready && !last.is_pause && !last.asking ? "end" : null;
}

function tell(step, isIntroduced) {
  // A start does not cut short its own step's instruction.
  if (!isIntroduced) hush();
  // The beep alone starts a repeat, or speech would fall behind a quick row of them.
  const isRepeatStart = isIntroduced && !step.getting_ready && !step.asking && step.repeats > 1;
  const isBehind = isIntroduced && step.repeats > 1 && !step.asking && window.speechSynthesis?.speaking;
  if (!isRepeatStart && !isBehind) speak(inWords(step, isIntroduced));
  toldAt = performance.now();
}

function follow(step) {
  const isReminded = step?.asking && performance.now() - toldAt > REMIND_MS;
  const secondsLeft = Math.ceil(step?.seconds_left);
  if (turnOf(step) !== turnOf(last) || isReminded) {
    const kind = beepOf(step);
    if (kind) beep(kind);
    if (kind && navigator.userActivation?.hasBeenActive) navigator.vibrate?.(300);
    tell(step, Boolean(step) && step.step === last?.step);
  } else if (step && isAudible() && !wasAudible) {
    tell(step, false);
  } else if (step?.getting_ready && secondsLeft < Math.ceil(last.seconds_left)) {
    if (secondsLeft > 0 && secondsLeft <= COUNTED_S) beep("countdown");
  }
  [last, wasAudible] = [step, isAudible()];
}

export function guide(state) {
  follow(state.guide);
  const isRunning = state.phase !== "ready";
  keepAwake(isRunning);
  // The prompt pushes the nodes out of sight, so their troubles are repeated above it.
  const ofNodes = state.nodes.map(({ position, problems }) => problems.length && `${position}: ${problems[0]}`);
  const ofGuide = state.guide ? [soundProblem(), ...ofNodes] : [];
  const problems = [isRunning && wakeProblem(), ...ofGuide].filter(Boolean);
  fill($("guidance-notes"), problems, (all) => all.map((text) => make("p", {}, text)));
}
