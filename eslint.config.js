import css from "@eslint/css";
import js from "@eslint/js";
import compat from "eslint-plugin-compat";
import jsdoc from "eslint-plugin-jsdoc";
import { defineConfig } from "eslint/config";
import globals from "globals";
import supportedMembers from "./tests/lint/supported-members.js";

// Scripts of release 1.0 are checked for browser support only. Do not add to this list.
const RELEASED = [
  "assets/{address,connection,events,morph,notices,numerals,plot,plot-table,plot-theme,session,storage,unpack}.js",
  "assets/early/display.js",
  "assets/preview/{axes,integrate,lines,reproduction,schedule,solve}.js",
  "assets/report/print.js",
  "assets/widgets/{dialogs,export,fields,graphs,jobs,lessons,map,navigation,papers,pins,player}.js",
  "assets/widgets/{preview,refusals,set-aside,share,sliders,terms,upload}.js",
];

export default defineConfig([
  { ignores: [".venv/", "dist/", "assets/vendor/"] },
  {
    files: ["**/*.js"],
    ignores: RELEASED,
    extends: [js.configs.recommended, jsdoc.configs["flat/recommended-typescript-flavor-error"]],
    rules: {
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": "error",
      // Types are required; a description only where the name leaves something to say.
      "jsdoc/require-param-description": "off",
      "jsdoc/require-property-description": "off",
      "jsdoc/require-returns-description": "off",
    },
  },
  { files: ["tools/*.js"], languageOptions: { globals: globals.node } },
  {
    // The browsers are those under "browserslist" in package.json.
    files: ["assets/**/*.js"],
    languageOptions: { ecmaVersion: 2023, globals: globals.browser },
    plugins: { compat, support: { rules: { members: supportedMembers } } },
    settings: { lintAllEsApis: true },
    rules: { "compat/compat": "error", "support/members": "error" },
  },
  {
    files: ["assets/**/*.css"],
    language: "css/css",
    plugins: { css },
    rules: {
      "css/use-baseline": ["error", {
        available: 2022,
        // Each is in every supported browser, or its absence only makes the page plainer or slower.
        allowSelectors: ["has", "marker"],
        allowFunctions: ["color-mix"],
        allowProperties: ["accent-color", "content-visibility", "outline", "scrollbar-width"],
        allowPropertyValues: { "font-family": ["ui-monospace"] },
      }],
    },
  },
]);
