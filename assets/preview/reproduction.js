// R0 and the effective reproduction number, as in tbdash/analysis. NaN leaves them to the server.
import { diseaseFreeState } from "./disease-free.js";

// An entry this large stands for an infection that never ends.
const ENDLESS = 1e100;

/**
 * The spectral radius of a square matrix, given row by row, from Gelfand's formula by repeated squaring.
 * Unlike power iteration, that is not slowed by two strains with nearly the same R0.
 */
export function radius(entries) {
  if (!entries.every((entry) => Math.abs(entry) < ENDLESS)) return NaN;
  if (entries.length === 1) return Math.abs(entries[0]);
  const rank = Math.round(Math.sqrt(entries.length));
  let [power, before, logarithm] = [entries, null, 0];
  for (let weight = 1; weight > 1e-12; weight /= 2) {
    const norm = power.reduce((sum, entry) => sum + Math.abs(entry), 0);
    if (norm === 0) return 0;
    const scaled = power.map((entry) => entry / norm);
    logarithm += weight * Math.log(norm);
    // Every further square then has this same norm, and their weights add up to this one's.
    if (before?.every((entry, at) => Math.abs(entry - scaled[at]) <= 1e-10 * Math.abs(entry))) return Math.exp(logarithm + weight * Math.log(norm));
    [power, before] = [squared(scaled, rank), scaled];
  }
  return Math.exp(logarithm);
}

function squared(matrix, rank) {
  const product = matrix.slice();
  for (let row = 0; row < rank; row++) {
    for (let column = 0; column < rank; column++) {
      let sum = 0;
      for (let inner = 0; inner < rank; inner++) sum += matrix[row * rank + inner] * matrix[inner * rank + column];
      product[row * rank + column] = sum;
    }
  }
  return product;
}

export function basicReproduction(model, values, start) {
  if (!model.structure.terms || !model.reproduction || !start) return NaN;
  const state = diseaseFreeState(model, values, start);
  return state.every(Number.isFinite) ? radius(model.reproduction(values)(state)) : NaN;
}
