// A model's script made ready to call: see tbdash/web/callbacks/model_script.py.

/**
 * @typedef {(values: number[]) => (state: number[]) => number[]} Kernel
 * A long one also has `between(first, last)`: a function of the share of the way between those values, and the state.
 */

/**
 * @typedef {object} Tape A long kernel as a table of instructions: see tbdash/kernels/tape.py.
 * @property {number[]} instructions Five numbers each: an opcode, the register written, and three that are read.
 * @property {number} constant How many of them, from the first, depend on the parameters alone.
 * @property {number[]} initial_registers They begin with the parameters, the variables and the results.
 * @property {number} parameters
 * @property {number} variables
 * @property {number} results
 */

/**
 * @typedef {object} Model
 * @property {object} structure Its cells, and the sets that they fall into.
 * @property {Kernel} derivative Each cell's rate of change.
 * @property {Kernel} outputs Each output, in people a year.
 * @property {Kernel[]} outputsBy For each stratum, the same group by group.
 * @property {?Kernel} strains Each strain's burden.
 * @property {?Kernel} reproduction A matrix with the spectral radius of the next-generation matrix, row by row.
 * @property {Kernel} coefficients Those of `structure.terms`.
 * @property {?Kernel} births
 */

const COLUMNS = 5;
// By opcode. The first, `a * b + c`, is nearly every instruction, and is written out in `execute`.
const OPERATIONS = [null, (a, b) => a / b, Math.max, (a) => Number(a > 0), Math.pow, Math.exp, Math.log];
const prepared = new WeakMap();

/**
 * @param {object} script The exports of a model's script.
 * @returns {Model}
 */
export function modelOf(script) {
  const callable = (kernel) => (kernel?.instructions ? interpreted(kernel) : kernel);
  if (!prepared.has(script)) {
    const entries = Object.entries(script).map(([name, each]) => [name, Array.isArray(each) ? each.map(callable) : callable(each)]);
    prepared.set(script, Object.fromEntries(entries));
  }
  return prepared.get(script);
}

/**
 * @param {Tape} tape
 * @returns {Kernel}
 */
function interpreted({ instructions, constant, initial_registers: initial, parameters, variables, results }) {
  const [code, end] = [Int32Array.from(instructions), COLUMNS * constant];
  const registers = new Float64Array(separateConstants(code, end, initial.length));
  registers.set(initial);
  const inputs = registers.subarray(parameters, parameters + variables);
  // Copies of this are arrays of floats from the start, and need no converting.
  const blank = Array.from({ length: results }, () => NaN);
  // All its bindings share the registers, which hold the constants of the one that was called last.
  let bound = null;
  const bind = (values) => {
    registers.set(values);
    execute(code, registers, 0, end);
    bound = values;
  };
  const evaluate = (state) => {
    inputs.set(state);
    execute(code, registers, end, code.length);
    const given = blank.slice();
    for (let index = 0; index < results; index++) given[index] = registers[parameters + variables + index];
    return given;
  };
  const kernel = (values) => (state) => {
    if (bound !== values) bind(values);
    return evaluate(state);
  };
  // A country's values are always on the move, but few of the constants depend on those that are.
  kernel.between = (first, last) => {
    const [own, moving] = [[...first], [...first.keys()].filter((index) => first[index] !== last[index])];
    const affected = dependingOn(moving, code, end, registers.length);
    return (share, state) => {
      if (bound !== own) bind(own);
      for (const index of moving) registers[index] = first[index] + (last[index] - first[index]) * share;
      execute(affected, registers, 0, affected.length);
      return evaluate(state);
    };
  };
  return kernel;
}

/**
 * Give each constant a register that nothing else writes, so that some can be redone without the rest.
 * @param {Int32Array} code
 * @param {number} end Where the constant instructions end.
 * @param {number} size The number of registers.
 * @returns {number} Their new number.
 */
function separateConstants(code, end, size) {
  const [writes, renamed] = [new Int32Array(size), new Map()];
  for (let at = 0; at < code.length; at += COLUMNS) writes[code[at + 1]]++;
  let count = size;
  for (let at = 0; at < end; at += COLUMNS) {
    for (let read = at + 2; read < at + COLUMNS; read++) code[read] = renamed.get(code[read]) ?? code[read];
    if (writes[code[at + 1]] > 1) {
      renamed.set(code[at + 1], count);
      code[at + 1] = count++;
    }
  }
  return count;
}

/**
 * @param {number[]} moving Some parameters' registers.
 * @param {Int32Array} code
 * @param {number} end Where the constant instructions end.
 * @param {number} size The number of registers.
 * @returns {Int32Array} The constant instructions whose results depend on those parameters.
 */
function dependingOn(moving, code, end, size) {
  const [moves, kept] = [new Uint8Array(size), []];
  for (const index of moving) moves[index] = 1;
  for (let at = 0; at < end; at += COLUMNS) {
    moves[code[at + 1]] = moves[code[at + 2]] | moves[code[at + 3]] | moves[code[at + 4]];
    for (let column = 0; moves[code[at + 1]] && column < COLUMNS; column++) kept.push(code[at + column]);
  }
  return Int32Array.from(kept);
}

/**
 * @param {Int32Array} code
 * @param {Float64Array} registers
 * @param {number} begin
 * @param {number} end
 */
function execute(code, registers, begin, end) {
  for (let at = begin; at < end; at += COLUMNS) {
    // No call in this inner loop, so that the compiler can keep the arrays' bounds in registers.
    for (; at < end && code[at] === 0; at += COLUMNS) {
      registers[code[at + 1]] = registers[code[at + 2]] * registers[code[at + 3]] + registers[code[at + 4]];
    }
    if (at < end) registers[code[at + 1]] = OPERATIONS[code[at]](registers[code[at + 2]], registers[code[at + 3]]);
  }
}
