// The ship's track, north up, with an arrow for the current every so often.

import { colour } from "./page.js";

const METRES_PER_DEGREE = 111120;
const MARGIN = 48; // pixels
const ARROW_SPACING = 48;
const LONGEST_ARROW = 40;

export function showTrack(track, events, isStale) {
  const canvas = document.getElementById("track");
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui";
  pen.fillStyle = colour("muted");
  if (!track.length) {
    pen.fillText("No position in this time", 12, 22);
    return;
  }
  const { place, pixelsPerMetre } = project(track, width, height);
  const points = track.map((point) => ({ ...point, ...place(point) }));
  const fastest = Math.max(0.5, ...points.map(({ north, east }) => Math.hypot(north, east)));
  const pixelsPerKnot = LONGEST_ARROW / fastest;
  drawKeys(pen, width, height, pixelsPerMetre, pixelsPerKnot);

  pen.strokeStyle = colour("raw");
  pen.lineWidth = 2;
  pen.beginPath();
  points.forEach((point, index) => {
    if (index && !point.isAfterGap) pen.lineTo(point.x, point.y);
    else pen.moveTo(point.x, point.y);
  });
  pen.stroke();

  const arrows = [];
  for (const point of points) {
    if (point.north === null || arrows.some(({ x, y }) => Math.hypot(point.x - x, point.y - y) < ARROW_SPACING)) continue;
    drawArrow(pen, point.x, point.y, point.east * pixelsPerKnot, -point.north * pixelsPerKnot);
    arrows.push(point);
  }
  drawEvents(pen, width, events.map((event) => locate(event, points, place)).filter(Boolean));

  const ship = points.at(-1);
  pen.fillStyle = colour(isStale ? "bad" : "text");
  pen.beginPath();
  pen.arc(ship.x, ship.y, 5, 0, 2 * Math.PI);
  pen.fill();
  if (isStale) pen.fillText("POSITION STALE", 12, 22);
}

function project(track, width, height) {
  const origin = track.at(-1);
  const shrink = Math.cos((origin.latitude * Math.PI) / 180);
  const east = ({ longitude }) => (longitude - origin.longitude - 360 * Math.round((longitude - origin.longitude) / 360)) * shrink * METRES_PER_DEGREE;
  const south = ({ latitude }) => (origin.latitude - latitude) * METRES_PER_DEGREE;
  const [xs, ys] = [track.map(east), track.map(south)];
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const fit = (pixels, metres) => Math.max(pixels - 2 * MARGIN, 20) / Math.max(metres, 100);
  const pixelsPerMetre = Math.min(fit(width, right - left), fit(height, bottom - top));
  const place = (point) => ({
    x: width / 2 + (east(point) - (left + right) / 2) * pixelsPerMetre,
    y: height / 2 + (south(point) - (top + bottom) / 2) * pixelsPerMetre,
  });
  return { place, pixelsPerMetre };
}

// An event with no position of its own lies on the track, unless that has a gap there.
function locate(event, points, place) {
  if (event.latitude !== null && event.longitude !== null) return { ...place(event), label: event.label };
  const after = points.findIndex(({ time }) => time >= event.time);
  return after > 0 && !points[after].isAfterGap && { ...points[after], label: event.label };
}

function drawEvents(pen, width, events) {
  const labelled = [];
  pen.fillStyle = colour("event");
  for (const { x, y, label } of events.reverse()) {
    pen.fillRect(x - 3, y - 3, 6, 6);
    if (labelled.some((other) => Math.abs(x - other.x) < 150 && Math.abs(y - other.y) < 16)) continue;
    const length = pen.measureText(label).width;
    pen.fillText(label, x + 8 + length > width ? x - 8 - length : x + 8, y + 14);
    labelled.push({ x, y });
  }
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
