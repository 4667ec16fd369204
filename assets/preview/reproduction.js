// R0 and the effective reproduction number, as in tbdash/analysis. NaN leaves them to the server.
import { diseaseFreeState } from "./disease-free.js";

/** Solve `matrix x = right` by Gauss-Jordan elimination. Flow matrices need no pivoting. */
function solve(matrix, right) {
  const rows = matrix.map((row, index) => [...row, right[index]]);
  rows.forEach((pivot, column) => {
    for (const row of rows) {
      if (row === pivot || row[column] === 0) continue;
      const factor = row[column] / pivot[column];
      for (let index = column; index < row.length; index++) row[index] -= factor * pivot[index];
    }
  });
  return rows.map((row, index) => row.at(-1) / row[index]);
}

/** The spectral radius of F V⁻¹, from the entries that the model's `nextGeneration` gives. */
export function radius({ infected, entries }, flat) {
  const size = infected.length;
  const rowOf = (index) => flat.slice(index * size, (index + 1) * size);
  const transitions = infected.map((_, index) => rowOf(size + index));
  const generation = entries.map((entry) => {
    const stays = solve(transitions, infected.map((_, index) => Number(index === entry)));
    return entries.map((target) => rowOf(target).reduce((sum, rate, index) => sum + rate * stays[index], 0));
  });
  return entries.length === 1 ? Math.abs(generation[0][0]) : dominant(generation);
}

/** Power iteration. The shift by 1 keeps a matrix that alternates between groups from cycling. */
function dominant(matrix) {
  let vector = matrix.map(() => 1 / matrix.length);
  for (let round = 0; round < 2000; round++) {
    const next = matrix.map((row, own) => row.reduce((sum, entry, index) => sum + entry * vector[index], vector[own]));
    const total = next.reduce((sum, each) => sum + each);
    const settled = next.every((each, index) => Math.abs(each / total - vector[index]) < 1e-11);
    if (settled) return total - 1;
    vector = next.map((each) => each / total);
  }
  return NaN;
}

export function basicReproduction(model, values, start) {
  if (!model.structure.terms || !start) return NaN;
  const state = diseaseFreeState(model, values, start);
  return state.every(Number.isFinite) ? radius(model.structure, model.nextGeneration(values)(state)) : NaN;
}
