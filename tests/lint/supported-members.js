// An ESLint rule for what eslint-plugin-compat cannot see: members of instances, such as `entry.responseStatus`.
// Without types, it reports a name only if no interface or built-in has it in every supported browser.
import { createRequire } from "node:module";
import browserslist from "browserslist";

const mdn = createRequire(import.meta.url)("@mdn/browser-compat-data");
const MDN_NAMES = { ios_saf: "safari_ios", samsung: "samsunginternet_android" };

/** The oldest supported version of each browser in package.json, by MDN's name for it. */
const oldest = new Map();
for (const [browser, version] of browserslist().map((each) => each.split(" "))) {
  const name = MDN_NAMES[browser] ?? browser;
  oldest.set(name, Math.min(parseFloat(version), oldest.get(name) ?? Infinity));
}

/**
 * @param {object} support A feature's support statements in MDN's data, by browser.
 * @returns {string[]} The supported browsers that lack it.
 */
function lacking(support) {
  const has = ([browser, version]) => [support[browser] ?? []].flat().some((statement) =>
    !statement.flags && !statement.prefix && !statement.alternative_name && !statement.version_removed
    && parseFloat(String(statement.version_added).replace("≤", "")) <= version);
  return [...oldest].filter((each) => !has(each)).map((each) => each.join(" "));
}

const gaps = new Map();
for (const owner of [...Object.values(mdn.api), ...Object.values(mdn.javascript.builtins)]) {
  for (const [key, feature] of Object.entries(owner).filter(([, each]) => each.__compat)) {
    const [name, missing] = [key.replace(/_static$/, ""), lacking(feature.__compat.support)];
    // Names of one word, such as `serial`, are too often the project's own.
    if (/[a-z][A-Z]/.test(name) && missing.length < (gaps.get(name)?.length ?? Infinity)) gaps.set(name, missing);
  }
}

export default {
  meta: { type: "problem", schema: [] },
  create(context) {
    const check = (node) => {
      const missing = gaps.get(node.name);
      if (missing?.length) context.report({ node, message: `${node.name} is not supported in ${missing.join(", ")}.` });
    };
    return {
      "MemberExpression[computed=false]:not([object.property.name=style])": (node) => check(node.property),
      "ObjectPattern > Property[computed=false]": (node) => check(node.key),
    };
  },
};
