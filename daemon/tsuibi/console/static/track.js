// The ship's track, north up, with an arrow for the current every so often.

import { colour } from "./page.js";

const METRES_PER_DEGREE = 111120;
const MARGIN = 48; // pixels
const ARROW_SPACING = 34;
const LONGEST_ARROW = 42;
const GAP = 30; // seconds without a position, across which no line is drawn

export function showTrack(track, now) {
  const canvas = document.getElementById("track");
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui";
  pen.fillStyle = colour("muted");
  if (!track.length) {
    pen.fillText("No position yet", 12, 22);
    return;
  }
  const { points, pixelsPerMetre } = project(track, width, height);
  const fastest = Math.max(0.5, ...points.map(({ north, east }) => Math.hypot(north, east)));
  const pixelsPerKnot = LONGEST_ARROW / fastest;
  drawKeys(pen, width, height, pixelsPerMetre, pixelsPerKnot);

  pen.strokeStyle = colour("raw");
  pen.lineWidth = 2;
  pen.beginPath();
  points.forEach((point, index) => {
    if (index && point.time - points[index - 1].time < GAP) pen.lineTo(point.x, point.y);
    else pen.moveTo(point.x, point.y);
  });
  pen.stroke();

  let last = null;
  for (const point of points) {
    if (point.north === null || (last && Math.hypot(point.x - last.x, point.y - last.y) < ARROW_SPACING)) continue;
    drawArrow(pen, point.x, point.y, point.east * pixelsPerKnot, -point.north * pixelsPerKnot);
    last = point;
  }

  const ship = points.at(-1);
  const isStale = now - ship.time > 10;
  pen.fillStyle = colour(isStale ? "bad" : "text");
  pen.beginPath();
  pen.arc(ship.x, ship.y, 5, 0, 2 * Math.PI);
  pen.fill();
  if (isStale) pen.fillText("POSITION STALE", 12, 22);
}

function project(track, width, height) {
  const [, originLatitude, originLongitude] = track.at(-1);
  const shrink = Math.cos((originLatitude * Math.PI) / 180);
  const xs = track.map(([, , longitude]) => (((longitude - originLongitude + 540) % 360) - 180) * shrink * METRES_PER_DEGREE);
  const ys = track.map(([, latitude]) => (originLatitude - latitude) * METRES_PER_DEGREE);
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const fit = (pixels, metres) => Math.max(pixels - 2 * MARGIN, 20) / Math.max(metres, 100);
  const pixelsPerMetre = Math.min(fit(width, right - left), fit(height, bottom - top));
  const points = track.map(([time, , , north, east], index) => ({
    time,
    north,
    east,
    x: width / 2 + (xs[index] - (left + right) / 2) * pixelsPerMetre,
    y: height / 2 + (ys[index] - (top + bottom) / 2) * pixelsPerMetre,
  }));
  return { points, pixelsPerMetre };
}

function roundDown(number) {
  const power = 10 ** Math.floor(Math.log10(number));
  return [5, 2, 1].find((digit) => digit * power <= number * 1.0001) * power;
}

function drawKeys(pen, width, height, pixelsPerMetre, pixelsPerKnot) {
  const metres = roundDown(100 / pixelsPerMetre);
  pen.fillRect(12, height - 14, metres * pixelsPerMetre, 2);
  pen.fillText(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 12, height - 20);
  pen.fillText("N \u2191", width - 34, 22);
  const knots = roundDown(LONGEST_ARROW / pixelsPerKnot);
  pen.fillText(`${knots} kn`, width - 58, height - 20);
  drawArrow(pen, width - 58, height - 13, knots * pixelsPerKnot, 0);
}

function drawArrow(pen, x, y, across, down) {
  const angle = Math.atan2(down, across);
  pen.strokeStyle = colour("corrected");
  pen.lineWidth = 1.5;
  pen.beginPath();
  pen.moveTo(x, y);
  pen.lineTo(x + across, y + down);
  for (const barb of [angle - 0.45, angle + 0.45]) {
    pen.moveTo(x + across, y + down);
    pen.lineTo(x + across - 7 * Math.cos(barb), y + down - 7 * Math.sin(barb));
  }
  pen.stroke();
}
