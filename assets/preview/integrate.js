// Dormand-Prince 5(4) with a budget. It gives null rather than a curve that it cannot vouch for.
import { boundOver } from "./schedule.js";

const TOLERANCE = 1e-8;
const MOST_STEPS = 6000;
// A large model's steps cost more, so it gets fewer and longer ones. Its curves still hold to about 1e-4.
const LARGE = { size: 40, tolerance: 1e-5, work: 1.5e5 };
// Below this the infected would underflow, and the date of their return would be lost.
const DEEPEST_TROUGH = 1e-270;
// Each stage's weight within a step, as a polynomial. The second stage has none.
const DENSE = [
  [1, -8048581381 / 2820520608, 8663915743 / 2820520608, -12715105075 / 11282082432],
  [0, 131558114200 / 32700410799, -68118460800 / 10900136933, 87487479700 / 32700410799],
  [0, -1754552775 / 470086768, 14199869525 / 1410260304, -10690763975 / 1880347072],
  [0, 127303824393 / 49829197408, -318862633887 / 49829197408, 701980252875 / 199316789632],
  [0, -282668133 / 205662961, 2019193451 / 616988883, -1453857185 / 822651844],
  [0, 40617522 / 29380423, -110615467 / 29380423, 69997945 / 29380423],
];

/** The state at each of the ascending `times`, which lie on the periods' axis. */
export function integrate({ structure, derivative }, start, periods, times, { tighter = 1, mostSteps = Math.min(MOST_STEPS, Math.ceil(LARGE.work / start.length)) } = {}) {
  const tolerance = (start.length > LARGE.size ? LARGE.tolerance : TOLERANCE) / tighter;
  const states = [start];
  let state = start;
  let budget = mostSteps;
  const isInfected = start.map(() => false);
  for (const index of structure.infected) isInfected[index] = true;
  let size = 1e-3;
  for (const period of periods) {
    const slope = boundOver(derivative, period);
    let time = period.begin;
    let rate = slope(time, state);
    while (time < period.end) {
      if (budget-- === 0) return null;
      const step = Math.min(size, period.end - time);
      const trial = attempt(slope, time, state, rate, step);
      const error = errorOf(structure, isInfected, state, trial) / tolerance;
      const proposed = step * Math.min(5, Math.max(0.2, 0.9 * error ** -0.2));
      size = step < size && error <= 1 ? Math.max(size, proposed) : proposed;
      if (error > 1) continue;
      const infected = infectedIn(structure, trial.state);
      if (infected !== 0 && infected < DEEPEST_TROUGH) return null;
      const next = step === period.end - time ? period.end : time + step;
      while (times[states.length] <= next) states.push(within(state, trial, step, (times[states.length] - time) / step));
      [time, state, rate] = [next, trial.state, trial.rate];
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
  return { state, rate, errors, stages: [k1, k3, k4, k5, k6] };
}

/** The state a share of the way through a step, by Shampine's dense output of order 4. */
function within(y, { rate, stages: [k1, k3, k4, k5, k6] }, h, share) {
  const [w1, w3, w4, w5, w6, w7] = DENSE.map(([a, b, c, d]) => h * share * (a + share * (b + share * (c + share * d))));
  const state = y.slice();
  for (let i = 0; i < y.length; i++) state[i] = y[i] + w1 * k1[i] + w3 * k3[i] + w4 * k4[i] + w5 * k5[i] + w6 * k6[i] + w7 * rate[i];
  return state;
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
