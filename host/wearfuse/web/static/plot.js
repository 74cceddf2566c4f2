// Three axes of one sensor, on a canvas.

const COLOURS = ["#d9534f", "#2e9e63", "#3b7ddd"];
const LEAST_RANGE = { acc: 12, gyro: 2, mag: 60 };

// `axes` holds three lists of [x, value], with x from 0 to 1. A null value is a gap.
export function plot(canvas, axes, modality) {
  const width = (canvas.width = canvas.clientWidth * devicePixelRatio);
  const height = (canvas.height = canvas.clientHeight * devicePixelRatio);
  const range = Math.max(LEAST_RANGE[modality], ...axes.flat().map(([, v]) => Math.abs(v)));
  const pen = canvas.getContext("2d");
  pen.lineWidth = 1.25 * devicePixelRatio;
  pen.lineJoin = "round";
  pen.globalAlpha = 0.85;
  axes.forEach((points, axis) => {
    pen.strokeStyle = COLOURS[axis];
    pen.beginPath();
    let down = false;
    for (const [x, value] of points) {
      if (value !== null) pen[down ? "lineTo" : "moveTo"](x * width, height * (0.5 - (0.48 * value) / range));
      down = value !== null;
    }
    pen.stroke();
  });
}
