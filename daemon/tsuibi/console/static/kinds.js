// Which of a ship's or an aircraft's channels stand for each kind of measurement.

export const MOST_CHARTS = 12;

// For each kind, its quantities in order of preference; a second word is one that the source must
// also have, or with "!" must not.
export const KINDS = {
  altitude: ["altitude airspeed"], // a ship's receiver has one too
  airspeed: ["airspeed"],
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
  pitch: ["pitch airspeed"],
  weather: ["pressure", "temperature_air"],
  loran: ["td1"],
};

export const sourceOf = (name) => name.split(".")[0];
export const quantityOf = (name) => name.slice(name.indexOf(".") + 1);

// Best first: a failover block's choice, another block's result, a device, a Loran-C fix.
export function candidates({ channels, devices, derived }, quantities) {
  const has = (source, quantity) => `${source}.${quantity}` in channels;
  const rank = (source) => (source in derived ? ({ best: 0, loran: 3 }[derived[source].kind] ?? 1) : 2);
  const sources = Object.keys({ ...devices, ...derived }).sort((a, b) => rank(a) - rank(b));
  return quantities.flatMap((words) => {
    const [quantity, other = quantity] = words.split(" ");
    const fits = (source) => has(source, quantity) && (other[0] === "!" ? !has(source, other.slice(1)) : has(source, other));
    return sources.filter(fits).map((source) => `${source}.${quantity}`);
  });
}

// Whether compensation is what parts it from its raw value.
export function isCompensated(name, { derived }) {
  const compensates = (source) => derived[source]?.kind === "compensation";
  return compensates(sourceOf(name)) || (quantityOf(name) === "anomaly" && Boolean(derived[sourceOf(name)]?.inputs.some(compensates)));
}

// One of each kind, and one for each instrument that is of no known kind.
export function defaultCharts(status) {
  const { channels, devices } = status;
  const first = Object.keys(channels).some((name) => isCompensated(name, status)) ? [KINDS.magnetism] : [];
  const found = [...new Set([...first, ...Object.values(KINDS)])].map((quantities) => candidates(status, quantities));
  const covered = new Set(found.flat().map(sourceOf));
  const measured = (device) => Object.keys(channels).find((name) => sourceOf(name) === device && channels[name].tracked);
  const others = Object.keys(devices).filter((device) => !covered.has(device)).map(measured);
  return [...found.map(([best]) => best), ...others].filter(Boolean).slice(0, MOST_CHARTS);
}
