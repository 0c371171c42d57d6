// The CSV text of each table that the page lets people save. The manual's page on links lists their columns.

import { csvOf } from "./csv.js";
import { sweepPhrases } from "./words.js";

// It lets a spreadsheet read letters such as ² and κ. A table of numbers alone has none.
const BYTE_ORDER_MARK = "\ufeff";

export function trajectoryTable(frames) {
  const rows = frames.flatMap(({ time, cars, x, v, a, lane }) =>
    cars.map((vehicle, i) => [time, vehicle, x[i], v[i], a[i], ...(lane ? [lane[i]] : [])]),
  );
  return csvOf(rows, ["time", "vehicle", "position", "speed", "acceleration", ...(frames[0]?.lane ? ["lane"] : [])]);
}

/** A detector's readings, in the units of a worksheet. */
export function readingTable(readings) {
  const rows = readings.map(({ time, flow, speed, density }) => [time, 3600 * flow, speed, 1000 * density]);
  return csvOf(rows, ["time_s", "flow_cars_per_h", "speed_m_per_s", "density_cars_per_km"]);
}

/** A row for each point of these sweeps. */
export function sweepTable(sweeps, units) {
  return BYTE_ORDER_MARK + csvOf(sweeps.flatMap((sweep) => sweep.points.map((point) => sweepRow(sweep, point, units))));
}

function sweepRow(sweep, point, units) {
  const { axis, baseline, progress } = sweep;
  const { x, mean_speed, speed_range, fuel, jammed, density, flow } = point;
  const speed = (name, value) => ({ [units.column(name)]: units.converted(value) });
  const measures = (of, prefix = "") => ({
    ...speed(`${prefix}mean_speed`, of.mean_speed),
    ...speed(`${prefix}speed_range`, of.speed_range),
    [`${prefix}fuel_l_per_100_km`]: of.fuel,
    [`${prefix}jammed_percent`]: 100 * of.jammed,
  });
  const bySpeed = axis === "kappa";
  return {
    ring: sweepPhrases(sweep, units).join(" · "),
    sweep: progress < 1 ? `incomplete: ${Math.floor(100 * progress)}% done` : "complete",
    ...(bySpeed
      ? speed("advised_speed", x)
      : { cars: x, density_cars_per_km: 1000 * density, flow_cars_per_h: 3600 * flow }),
    ...measures(point),
    ...(bySpeed && measures(baseline, "no_advice_")),
    // For programs: the names and units of the package's own tables, whatever the page shows.
    ...{ [axis]: x, mean_speed, speed_range, fuel, jammed },
    ...(!bySpeed && { density, flow }),
  };
}

/** A study's findings, with a column for the recording and one for its simulation. */
export function findingTable({ name, columns, findings }, units) {
  const row = (finding, unit, values) => ({
    recording: name,
    finding,
    unit: units.nameFor(unit),
    ...Object.fromEntries(columns.map((title, i) => [title.toLowerCase(), units.converted(values[i], unit)])),
  });
  const rows = findings.flatMap(({ label, unit, values }) =>
    values.some(Array.isArray)
      ? ["from", "to"].map((end, k) =>
          row(
            `${label}, ${end}`,
            unit,
            values.map((bounds) => bounds?.[k]),
          ),
        )
      : [row(label, unit, values)],
  );
  return BYTE_ORDER_MARK + csvOf(rows);
}

export function jamTable({ jams }) {
  const rows = jams.map(({ track, start, end, vehicles, queue_length }) => [track, start, end, vehicles, queue_length]);
  return BYTE_ORDER_MARK + csvOf(rows, ["track", "start_s", "end_s", "vehicles_caught", "queue_length_m"]);
}

/** The fitted parameters, and then the errors of the fit. */
export function fitTable({ driver, parameters, errors }, units) {
  const row = (quantity, unit, ...numbers) => {
    const [value, interval_from, interval_to] = numbers.map((number) => units.converted(number, unit));
    return { driver, quantity, unit: units.nameFor(unit), value, interval_from, interval_to };
  };
  const rows = [
    ...parameters.map(({ label, unit, value, interval }) =>
      interval ? row(label, unit, value, ...interval) : row(`${label} (not determined by the data)`, unit, value),
    ),
    ...errors.flatMap(({ label, values }) =>
      ["default", "fitted"].map((which, i) => row(`Gap error, ${label.toLowerCase()}, ${which}`, "m", values[i])),
    ),
  ];
  return BYTE_ORDER_MARK + csvOf(rows);
}
