// What is measured of a run, as in physics/measures.py.

/** V, the mean of some speeds, and R, the greatest less the least. Both are 0 on an empty road. */
export function meanAndRange(speeds) {
  let [sum, least, greatest] = [0, Infinity, -Infinity];
  for (const speed of speeds) {
    sum += speed;
    least = Math.min(least, speed);
    greatest = Math.max(greatest, speed);
  }
  return speeds.length ? [sum / speeds.length, greatest - least] : [0, 0];
}

/** Whether R is over 0.6 of this speed, and over the 2 m/s that noise alone stays under. */
export function hasWaves(speed, range) {
  return range > Math.max(0.6 * speed, 2);
}

/** Whether traffic with this V and R stops and goes, or is choked, given each vehicle's desired speed (m/s). */
export function isJammed(speed, range, desiredSpeeds) {
  const sorted = Float64Array.from(desiredSpeeds).sort();
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return hasWaves(median, range) || speed < sorted[0] / 3;
}

/** Akçelik's ARRB model (mL/s), for a speed of 0 or more. */
function fuelRate(speed, accel) {
  const [force, surge] = [0.333 + 0.00108 * speed * speed + 1.2 * accel, Math.max(accel, 0)];
  return 0.444 + (force > 0 ? (0.09 * force + 0.054 * surge * surge) * speed : 0);
}

/** Running sums over the states of a measuring window. */
export class Tally {
  #sums = { states: 0, speed: 0, range: 0, samples: 0, forward: 0, fuel: 0 };

  /** Take in one state: each vehicle's speed (m/s) and acceleration (m/s²). */
  add(speeds, accels) {
    const sums = this.#sums;
    const [mean, range] = meanAndRange(speeds);
    sums.states++;
    sums.speed += mean;
    sums.range += range;
    sums.samples += speeds.length;
    for (let i = 0; i < speeds.length; i++) {
      const onward = Math.max(speeds[i], 0);
      sums.forward += onward;
      sums.fuel += fuelRate(onward, accels[i]);
    }
  }

  /** V̄ and R̄ (m/s), and the fuel (L/100 km). A ring at a standstill counts as creeping at 1 mm/s. */
  get means() {
    const { states, speed, range, samples, forward, fuel } = this.#sums;
    return {
      mean_speed: speed / states,
      speed_range: range / states,
      fuel: (100 * fuel) / Math.max(forward, 0.001 * samples),
    };
  }
}
