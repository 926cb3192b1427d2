// Which of a ship's or an aircraft's channels stand for each kind of measurement.

export const MOST_CHARTS = 12;

// For each kind, its quantities in order of preference, as the manifest names them. A second word
// is a channel that the source must also have.
export const KINDS = {
  altitude: ["altitude airspeed"], // a ship's receiver has one too
  airspeed: ["airspeed"],
  heading: ["heading", "heading_magnetic"],
  speed: ["sog", "water_speed", "ground_speed"],
  depth: ["depth"],
  wind: ["true_wind_speed", "wind_speed"],
  current: ["current_speed"],
  temperature: ["temperature_skin", "temperature_sea", "temperature", "temperature_intake"],
  salinity: ["salinity"],
  magnetism: ["magnetic_anomaly", "field", "field_1"],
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
  const rank = (source) => (source in derived ? ({ best: 0, loran: 3 }[derived[source].kind] ?? 1) : 2);
  const sources = Object.keys({ ...devices, ...derived }).sort((a, b) => rank(a) - rank(b));
  const isOurs = (own) => own.is_aboard || (own.role === "towed" && own.quantity.startsWith("field"));
  return quantities.flatMap((words) => {
    const [quantity, other] = words.split(" ");
    const names = Object.keys(channels).filter((name) => channels[name].quantity === quantity && isOurs(channels[name]));
    const fits = (source) => !other || `${source}.${other}` in channels;
    return sources.filter(fits).flatMap((source) => names.filter((name) => sourceOf(name) === source));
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
