// R0 and the effective reproduction number, as in tbdash/analysis. NaN leaves them to the server.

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

function diseaseFreeState({ structure, coefficients, births }, values) {
  const zeros = () => new Array(structure.size).fill(0);
  const rates = coefficients(values)(zeros());
  const healthy = (index) => index !== null && !structure.infected.includes(index);
  const leaving = zeros().map((_, row) => zeros().fill(healthy(row) ? 0 : 1, row, row + 1));
  const inflow = zeros();
  for (const flow of structure.linear.transfers) {
    const [source, target] = structure.flows[flow];
    if (healthy(source)) leaving[source][source] += rates[flow];
    if (healthy(source) && healthy(target)) leaving[target][source] -= rates[flow];
  }
  for (const flow of structure.linear.inflows) {
    const [, target] = structure.flows[flow];
    if (healthy(target)) inflow[target] += rates[flow];
  }
  const perBirth = solve(leaving, inflow);
  const scaled = (count) => perBirth.map((each) => each * count);
  if (!births) return perBirth;
  // The births that sustain themselves, by bisection in their logarithm.
  const birthsAt = births(values);
  const grows = (log) => birthsAt(scaled(Math.exp(log)))[0] > Math.exp(log) * (1 + 1e-13);
  let [low, high] = [-40, 60];
  if (!grows(low) || grows(high)) return scaled(NaN);
  while (high - low > 1e-12) [low, high] = grows((low + high) / 2) ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return scaled(Math.exp(low));
}

export function basicReproduction(model, values) {
  if (!model.structure.linear) return NaN;
  const state = diseaseFreeState(model, values);
  return state.every(Number.isFinite) ? radius(model.structure, model.nextGeneration(values)(state)) : NaN;
}
