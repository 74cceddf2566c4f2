// Paint a sensor's envelope as an image, with a pixel for each of its columns.
//
// Setting pixels is many times quicker than filling a path, and an image is stretched at no cost.

const swatch = document.createElement("canvas").getContext("2d", { willReadFrequently: true });

// A CSS colour as the four bytes of a pixel.
export function pixelOf(colour) {
  swatch.fillStyle = colour;
  swatch.fillRect(0, 0, 1, 1);
  return new Uint32Array(swatch.getImageData(0, 0, 1, 1).data.buffer)[0];
}

// `rows` has the least values of x, y and z, and then the most. `min` and `max` are the image's edges.
export function paintEnvelope(canvas, rows, { min, max }, height, colours) {
  const width = rows[0].length;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const y = (value) => Math.round((height * (max - value)) / (max - min));
  const thinnest = Math.round(devicePixelRatio);
  const area = (axis) => rows[axis].reduce((sum, low, at) => sum + (rows[axis + 3][at] - low || 0), 0);
  // The axis that swings most goes at the back, where it hides least. The margin keeps near ties in order.
  const areas = [0, 1, 2].map((axis) => area(axis) / 1.15 ** axis);
  for (const axis of [0, 1, 2].sort((one, other) => areas[other] - areas[one])) {
    const [lows, highs] = [rows[axis], rows[axis + 3]];
    for (let at = 0; at < width; at += 1) {
      if (Number.isNaN(lows[at])) continue;
      // A column reaches to the one before, so that a step has no break.
      const top = Math.max(y(lows[at - 1] > highs[at] ? lows[at - 1] : highs[at]), 0);
      const bottom = y(highs[at - 1] < lows[at] ? highs[at - 1] : lows[at]);
      const end = Math.min(Math.max(bottom, top + thinnest), height);
      for (let row = top; row < end; row += 1) pixels[row * width + at] = colours[axis];
    }
  }
  Object.assign(canvas, { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
}
