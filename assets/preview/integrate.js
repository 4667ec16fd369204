// Dormand-Prince 5(4) with a budget. It gives null rather than a curve that it cannot vouch for.
import { boundOver } from "./schedule.js";

const TOLERANCE = 1e-8;
const MOST_STEPS = 6000;
// Below this the infected would underflow, and the date of their return would be lost.
const DEEPEST_TROUGH = 1e-270;

/** The state at each of the ascending `times`, which lie on the periods' axis. */
export function integrate({ structure, derivative }, start, periods, times, { tolerance = TOLERANCE, mostSteps = MOST_STEPS } = {}) {
  const states = [start];
  let state = start;
  let budget = mostSteps;
  const isInfected = start.map((_, index) => structure.infected.includes(index));
  for (const period of periods) {
    const slope = boundOver(derivative, period);
    let time = period.begin;
    let rate = slope(time, state);
    let size = 1e-3;
    while (time < period.end) {
      if (budget-- === 0) return null;
      // Steps end on the plotted times, so nothing is interpolated.
      const stop = Math.min(period.end, times[states.length] ?? Infinity);
      const step = Math.min(size, stop - time);
      const trial = attempt(slope, time, state, rate, step);
      const error = errorOf(structure, isInfected, state, trial) / tolerance;
      const proposed = step * Math.min(5, Math.max(0.2, 0.9 * error ** -0.2));
      size = step < size && error <= 1 ? Math.max(size, proposed) : proposed;
      if (error > 1) continue;
      const infected = infectedIn(structure, trial.state);
      if (infected !== 0 && infected < DEEPEST_TROUGH) return null;
      time = step === stop - time ? stop : time + step;
      [state, rate] = [trial.state, trial.rate];
      if (time >= times[states.length]) states.push(state);
    }
  }
  return states.length === times.length ? states : null;
}

/** One step, written out because loops over the tableau took most of a frame on a phone. */
function attempt(slope, time, y, k1, h) {
  const size = y.length;
  const state = y.slice();
  for (let i = 0; i < size; i++) state[i] = y[i] + h * (k1[i] / 5);
  const k2 = slope(time + h / 5, state);
  for (let i = 0; i < size; i++) state[i] = y[i] + h * ((3 / 40) * k1[i] + (9 / 40) * k2[i]);
  const k3 = slope(time + (3 / 10) * h, state);
  for (let i = 0; i < size; i++) state[i] = y[i] + h * ((44 / 45) * k1[i] - (56 / 15) * k2[i] + (32 / 9) * k3[i]);
  const k4 = slope(time + (4 / 5) * h, state);
  for (let i = 0; i < size; i++) state[i] = y[i] + h * ((19372 / 6561) * k1[i] - (25360 / 2187) * k2[i] + (64448 / 6561) * k3[i] - (212 / 729) * k4[i]);
  const k5 = slope(time + (8 / 9) * h, state);
  for (let i = 0; i < size; i++) state[i] = y[i] + h * ((9017 / 3168) * k1[i] - (355 / 33) * k2[i] + (46732 / 5247) * k3[i] + (49 / 176) * k4[i] - (5103 / 18656) * k5[i]);
  const k6 = slope(time + h, state);
  for (let i = 0; i < size; i++) state[i] = y[i] + h * ((35 / 384) * k1[i] + (500 / 1113) * k3[i] + (125 / 192) * k4[i] - (2187 / 6784) * k5[i] + (11 / 84) * k6[i]);
  const rate = slope(time + h, state);
  const errors = y.slice();
  for (let i = 0; i < size; i++) errors[i] = h * ((71 / 57600) * k1[i] - (71 / 16695) * k3[i] + (71 / 1920) * k4[i] - (17253 / 339200) * k5[i] + (22 / 525) * k6[i] - rate[i] / 40);
  return { state, rate, errors };
}

function infectedIn(structure, state) {
  let total = 0;
  for (const index of structure.infected) total += state[index];
  return total;
}

/** The relative error. The infected are judged on their own scale. */
function errorOf(structure, isInfected, before, { state, errors }) {
  const infected = Math.abs(infectedIn(structure, state));
  let population = 0;
  for (const count of before) population += count;
  let worst = 0;
  for (let index = 0; index < state.length; index++) {
    const floor = isInfected[index] ? 1e-4 * infected : 1e-7 * population;
    const scale = Math.max(Math.abs(before[index]), Math.abs(state[index])) + floor;
    if (errors[index] !== 0) worst = Math.max(worst, Math.abs(errors[index]) / scale);
  }
  return Number.isNaN(worst) ? Infinity : worst;
}
