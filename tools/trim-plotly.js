// Finds the parts of plotly.min.js that the dashboard never runs, such as maps and WebGL, and prints where they lie.
// Usage: node tools/trim-plotly.js PATH/plotly.min.js > tbdash/web/server/plotly_cuts.json
//
// The bundle is a list of lazily run modules. The unwanted traces are taken out of its call to
// `register`; the modules that nothing reaches after that are dead code.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { analyze } from "eslint-scope";
import { parse } from "espree";

// Scatter is part of Plotly's core.
const TRACES = ["bar", "heatmap"];

const source = readFileSync(process.argv[2], "utf8");
const { scopes } = analyze(parse(source, { ecmaVersion: "latest", range: true }), { ecmaVersion: 2022 });
const isBundle = (scope) => scope.references.filter((each) => each.init).length > 500 && scope.type === "function";
const bundle = scopes.find(isBundle);
const statements = bundle.block.body.body;
const textOf = ({ range }) => source.slice(...range);
const holds = ([from, to], node) => from <= node.range[0] && node.range[1] <= to;
const statementOf = (node) => statements.find((each) => holds(each.range, node));
const declarationOf = (name) => statementOf(bundle.set.get(name).identifiers[0]);

/**
 * @param {string} module A module's variable.
 * @returns {string | undefined} The trace or component that it, or the module that it passes on, defines.
 */
function nameOf(module) {
  const text = textOf(declarationOf(module));
  const passedOn = text.match(/\{(?:"use strict";)?[\w$]+\.exports=([\w$]+)\(\)\}\);$/);
  return passedOn ? nameOf(passedOn[1]) : text.match(/moduleType:"\w+",name:"(\w+)"/)?.[1];
}

const list = [...source.matchAll(/\.register\(\[((?:[\w$]+\(\),?){20,})\]\)/dg)].at(-1);
const registered = [...list[1].matchAll(/([\w$]+)\(\),?/g)].map((call) => {
  const from = list.indices[1][0] + call.index;
  return { name: nameOf(call[1]), range: [from, from + call[0].length] };
});
const unregistered = registered.filter(({ name }) => !TRACES.includes(name)).map(({ range }) => range);
if (registered.length - unregistered.length !== TRACES.length) throw new Error("The bundle's layout has changed.");

const needs = new Map(statements.map((statement) => [statement, new Set()]));
for (const { identifiers, references } of bundle.variables.filter((each) => each.identifiers.length)) {
  const declarations = identifiers.map(statementOf);
  for (const { identifier } of references) {
    if (unregistered.some((range) => holds(range, identifier))) continue;
    for (const declaration of declarations) needs.get(statementOf(identifier)).add(declaration);
  }
}

const isFunction = (node) => /FunctionExpression$/.test(node?.type);
const isLazy = ({ init }) => !init || isFunction(init) || init.type === "Literal" || textOf(init) === "{}"
  || (init.type === "CallExpression" && init.arguments.length === 1 && isFunction(init.arguments[0]));
const isInert = (statement) => statement.type === "FunctionDeclaration" || (statement.type === "VariableDeclaration" && statement.declarations.every(isLazy));
const live = new Set();
for (const statement of statements.filter((each) => !isInert(each))) {
  // `define(exports, { name: () => value })` matters only to what uses those exports.
  const exported = textOf(statement).match(/^[\w$]+\(([\w$]+),\{[\w$]+:\(\)=>/);
  (exported ? needs.get(declarationOf(exported[1])) : live).add(statement);
}
for (const statement of live) for (const needed of needs.get(statement)) live.add(needed);

const cuts = [];
for (const [from, to] of [...unregistered, ...statements.filter((each) => !live.has(each)).map(({ range }) => range)].sort(([a], [b]) => a - b)) {
  if (cuts.at(-1)?.[1] === from) cuts.at(-1)[1] = to;
  else cuts.push([from, to]);
}
const inBytes = cuts.map((range) => range.map((place) => Buffer.byteLength(source.slice(0, place))));
console.log(JSON.stringify({ sha256: createHash("sha256").update(source).digest("hex"), cuts: inBytes }));
