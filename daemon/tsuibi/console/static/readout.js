// Position, heading, speed, depth and wind, large enough to read across a room.

import { KINDS, candidates, sourceOf } from "./kinds.js";
import { degreesAndMinutes, faultOf, keepInStep, setText } from "./page.js";

const bearing = (angle, decimals) => (Number(angle.toFixed(decimals)) % 360).toFixed(decimals).padStart(decimals ? 4 + decimals : 3, "0");
const tenths = (number) => number.toFixed(1).replace("-0.0", "0.0");
const wind = (speed, angle) => `${speed.toFixed(0)} kn ${bearing(angle, 0)}\u00b0`;

// By quantity: its label, the quantity that goes with it, and how they are written.
const FORMS = {
  latitude: ["Position", "longitude", (north, east) => `${degreesAndMinutes(north, "NS")}\n${degreesAndMinutes(east, "EW")}`],
  heading: ["Heading", null, (angle) => `${bearing(angle, 1)}\u00b0`],
  heading_magnetic: ["Magnetic heading", null, (angle) => `${bearing(angle, 1)}\u00b0`],
  sog: ["Ground speed", null, (speed) => `${tenths(speed)} kn`],
  ground_speed: ["Ground speed", null, (speed) => `${tenths(speed)} kn`],
  water_speed: ["Water speed", null, (speed) => `${tenths(speed)} kn`],
  depth: ["Depth", null, (depth) => `${depth.toFixed(depth < 1000 ? 1 : 0)} m`],
  speed: ["True wind", "direction", wind],
  true_wind_speed: ["True wind", "true_wind_direction", wind],
  wind_speed: ["Relative wind", "wind_angle", wind],
};
const TILES = { position: ["latitude longitude"], heading: KINDS.heading, speed: KINDS.speed, depth: KINDS.depth, wind: KINDS.wind };

export function showReadout(channels, isLost) {
  const tiles = Object.entries(TILES).flatMap(([key, quantities]) => {
    const readings = candidates(channels, quantities).map((name) => read(name, channels, isLost)).filter(Boolean);
    return readings.length ? [[key, readings.find(({ fault }) => !fault) ?? readings[0]]] : [];
  });
  keepInStep(document.getElementById("readout"), "readout-tile", tiles, (tile, { label, source, text, fault, flag }) => {
    tile.classList.toggle("stale", Boolean(fault));
    setText(tile, ".label", label);
    setText(tile, ".value", text);
    setText(tile, ".source", source);
    setText(tile, ".flag", fault || flag);
  });
}

function read(name, channels, isLost) {
  const source = sourceOf(name);
  const [label, partner, write] = FORMS[name.slice(source.length + 1)];
  const parts = [channels[name], ...(partner ? [channels[`${source}.${partner}`]] : [])];
  if (!parts.every((part) => Number.isFinite(part?.value))) return null;
  const fault = parts.map((part) => faultOf(part, isLost)).find(Boolean);
  const flag = parts.some((part) => part.flag === "settling") ? "settling" : "";
  return { label, source, text: write(...parts.map((part) => part.value)), fault, flag };
}
