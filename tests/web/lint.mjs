// Runs Prettier and ESLint on all JavaScript but what is older than this check.
// `npm run --prefix tests/web lint -- --write` formats it.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import js from "@eslint/js";
import { ESLint } from "eslint";
import globals from "globals";
import * as prettier from "prettier";

const OLDER = [
  /static\/(data|demo|ppsm|ppsm-meter|zxcvbn|zxcvbn-result)\.js$/,
  /static\/element\/(characters-view|field-binding|field-validity|field-value|text|view|voice)\.js$/,
  /static\/explain\/(messages|suggestions|verdict)\.js$/,
  /static\/networks\/(layers|onepass)\.js$/,
  /web\/app\/(form|plain|tests\.config)\.js$/,
  /react\/vite\.config\.js$/,
];

const files = execFileSync("git", ["ls-files", "-co", "--exclude-standard", "*.js", "*.mjs"])
  .toString()
  .split("\n")
  .filter((file) => file)
  .filter((file) => !OLDER.some((pattern) => pattern.test(file)));

for (const filepath of files) {
  const source = readFileSync(filepath, "utf8");
  const formatted = await prettier.format(source, { filepath, printWidth: 100 });
  if (formatted === source) continue;
  if (process.argv.includes("--write")) {
    writeFileSync(filepath, formatted);
  } else {
    console.error(`${filepath} is not formatted`);
    process.exitCode = 1;
  }
}

const languageOptions = { globals: { ...globals.browser, ...globals.node } };
const overrideConfig = [js.configs.recommended, { languageOptions }];
const eslint = new ESLint({ overrideConfigFile: true, overrideConfig });
const problems = await (await eslint.loadFormatter()).format(await eslint.lintFiles(files));
if (problems) {
  console.error(problems);
  process.exitCode = 1;
}
