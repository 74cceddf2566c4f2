// Keep the screen awake while a recording runs. A browser takes the lock away from a hidden page.

let isWanted = false;
let isRefused = false;
let lock = null;

function release() {
  lock?.then((held) => held?.release());
  lock = null;
}

function take() {
  release();
  if (!isWanted || document.hidden) return;
  isRefused = false;
  lock = navigator.wakeLock?.request("screen").catch(() => {
    isRefused = true;
  });
}

export function keepAwake(wanted) {
  if (wanted === isWanted) return;
  isWanted = wanted;
  take();
}

// Why the screen may go dark, if there is a reason.
export function wakeProblem() {
  if (navigator.wakeLock && !isRefused) return null;
  const cause = isSecureContext ? "This browser will not keep the screen awake" : "Over plain HTTP, the page cannot keep the screen awake";
  return `${cause}. Turn off the screen's automatic lock while you record.`;
}

document.addEventListener("visibilitychange", take);
// Safari grants the lock only soon after a gesture.
addEventListener("click", () => isRefused && take());
