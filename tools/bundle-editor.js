// Bundles CodeMirror, at the versions in package-lock.json, with the licence of each package in it.
// Usage: node tools/bundle-editor.js FOLDER
import { buildSync } from "esbuild";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const [folder] = process.argv.slice(2);

const { metafile } = buildSync({
  entryPoints: ["tools/codemirror.js"],
  outfile: join(folder, "codemirror.js"),
  banner: { js: "/* CodeMirror 6, built by `make editor`. Licences: codemirror-licences.txt */" },
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome111", "firefox121", "safari16.4"],
  preserveSymlinks: true,
  metafile: true,
});

const places = Object.keys(metafile.inputs).flatMap((file) => file.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
const licences = [...new Set(places)].sort().map((place) => {
  const { name, version } = JSON.parse(readFileSync(join(place, "package.json"), "utf8"));
  return `${name} ${version}\n\n${readFileSync(join(place, "LICENSE"), "utf8").trim()}\n`;
});
writeFileSync(join(folder, "codemirror-licences.txt"), licences.join(`\n${"-".repeat(80)}\n\n`));
