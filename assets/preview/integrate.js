// Dormand-Prince 5(4) with a budget. It gives null rather than a curve that it cannot vouch for.
import { boundOver } from "./schedule.js";

const TOLERANCE = 1e-8;
const MOST_STEPS = 6000;
// Below this the infected would underflow, and the date of their return would be lost.
const DEEPEST_TROUGH = 1e-270;

const NODES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const WEIGHTS = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
const ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];

/** The state at each of the ascending `times`, which lie on the periods' axis. */
export function integrate({ structure, derivative }, start, periods, times) {
  const states = [start];
  let state = start;
  let budget = MOST_STEPS;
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
      const error = errorOf(structure, state, trial, step);
      const proposed = step * Math.min(5, Math.max(0.2, 0.9 * error ** -0.2));
      size = step < size && error <= 1 ? Math.max(size, proposed) : proposed;
      if (error > 1) continue;
      const infected = infectedIn(structure, trial.state);
      if (infected !== 0 && infected < DEEPEST_TROUGH) return null;
      time = step === stop - time ? stop : time + step;
      [state, rate] = [trial.state, trial.rates[6]];
      if (time >= times[states.length]) states.push(state);
    }
  }
  return states.length === times.length ? states : null;
}

function attempt(slope, time, start, firstRate, step) {
  const rates = [firstRate];
  let state;
  for (let stage = 1; stage < 7; stage++) {
    const weights = WEIGHTS[stage];
    state = new Array(start.length);
    for (let index = 0; index < start.length; index++) {
      let change = 0;
      for (let earlier = 0; earlier < stage; earlier++) change += weights[earlier] * rates[earlier][index];
      state[index] = start[index] + step * change;
    }
    rates.push(slope(time + NODES[stage] * step, state));
  }
  return { state, rates };
}

function infectedIn(structure, state) {
  let total = 0;
  for (const index of structure.infected) total += state[index];
  return total;
}

/** The error as a share of what is allowed. The infected are judged on their own scale. */
function errorOf(structure, before, { state, rates }, step) {
  const infected = Math.abs(infectedIn(structure, state));
  let population = 0;
  for (const count of before) population += count;
  let worst = 0;
  for (let index = 0; index < state.length; index++) {
    let error = 0;
    for (let stage = 0; stage < 7; stage++) error += ERROR[stage] * rates[stage][index];
    const floor = structure.infected.includes(index) ? 1e-4 * infected : 1e-7 * population;
    const allowed = TOLERANCE * (Math.max(Math.abs(before[index]), Math.abs(state[index])) + floor);
    if (error !== 0) worst = Math.max(worst, Math.abs(step * error) / allowed);
  }
  return Number.isNaN(worst) ? Infinity : worst;
}
