// Which of a ship's channels stand for each kind of measurement.

export const MOST_CHARTS = 12;

// For each kind, its quantities in order of preference; a second word is one that the source must
// also have, or with "!" must not.
export const KINDS = {
  heading: ["heading", "heading_magnetic"],
  speed: ["sog", "water_speed", "ground_speed"],
  depth: ["depth !field"],
  wind: ["speed direction", "true_wind_speed", "wind_speed"],
  current: ["speed set"],
  temperature: ["temperature", "temperature_intake"],
  salinity: ["salinity"],
  magnetism: ["anomaly !gravity", "field", "field_1"],
  gravity: ["gravity"],
  motion: ["heave", "roll"],
  weather: ["pressure", "temperature_air"],
  loran: ["td1"],
};

export const sourceOf = (name) => name.split(".")[0];

// Best first: a failover block's choice before an instrument, and a Loran-C fix last.
export function candidates(channels, quantities) {
  const sources = [...new Set(Object.keys(channels).map(sourceOf))];
  const has = (source, quantity) => `${source}.${quantity}` in channels;
  const rank = (source) => (has(source, "source") ? 0 : has(source, "residual") ? 2 : 1);
  sources.sort((a, b) => rank(a) - rank(b) || a.localeCompare(b));
  return quantities.flatMap((words) => {
    const [quantity, other = quantity] = words.split(" ");
    const fits = (source) => has(source, quantity) && (other[0] === "!" ? !has(source, other.slice(1)) : has(source, other));
    return sources.filter(fits).map((source) => `${source}.${quantity}`);
  });
}

// One of each kind, and one for each instrument that is of no known kind.
export function defaultCharts(channels, devices) {
  const found = Object.values(KINDS).map((quantities) => candidates(channels, quantities));
  const covered = new Set(found.flat().map(sourceOf));
  const measured = (device) => Object.keys(channels).find((name) => sourceOf(name) === device && channels[name].tracked);
  const others = devices.filter((device) => !covered.has(device)).map(measured);
  return [...found.map(([best]) => best), ...others].filter(Boolean).slice(0, MOST_CHARTS);
}
