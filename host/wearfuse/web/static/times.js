// Times as the label editor writes and reads them: 1:02.50, or 2:01:02.50 past an hour.

const two = (number) => String(number).padStart(2, "0");

export function timeText(seconds, decimals = 2) {
  const [whole, fraction] = seconds.toFixed(decimals).split(".");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const clock = `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
  return fraction ? `${clock}.${fraction}` : clock;
}

export const spanText = ({ start_s, end_s }) => `${timeText(start_s)} to ${timeText(end_s)}`;

export function lengthText({ start_s, end_s }) {
  const seconds = end_s - start_s;
  return seconds < 120 ? `${Number(seconds.toFixed(2))} s` : `${Number((seconds / 60).toFixed(1))} min`;
}

// Seconds, minutes:seconds or hours:minutes:seconds. Anything else is NaN.
export function parseTime(text) {
  const plain = text.trim().replace(",", ".");
  if (!/^(\d+:){0,2}(\d+\.?\d*|\.\d+)$/.test(plain)) return NaN;
  return plain.split(":").reduce((total, part) => 60 * total + Number(part), 0);
}

export const toMillisecond = (seconds) => Math.round(seconds * 1000) / 1000;
