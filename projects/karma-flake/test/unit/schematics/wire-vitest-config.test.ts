import { expect, it } from 'vitest';
import { wireVitestConfig } from '../../../src/schematics/wire-vitest-config';

const FILE = 'vitest-base.config.ts';
const IMPORT = `«import { karmaFlake } from 'karma-flake/vitest';\n»`;

// «This» is what gets added.
it.each([
  `${IMPORT}export default defineConfig({«\n  plugins: [karmaFlake()],»\n  test: { plugins: [a] },\n});`,
  `${IMPORT}export default { ...base, plugins: [«karmaFlake()»] } satisfies Config;`,
  `${IMPORT}export default { plugins: [\n\ta(), // last«\n\tkarmaFlake(),»\n] };`,
  `${IMPORT}const own = { plugins: [a()«, karmaFlake()»] };\nexport default mergeConfig(base, own);`,
  `${IMPORT}export default defineConfig(({ mode }) => ({« plugins: [karmaFlake()],» mode }));`,
  `${IMPORT}export default defineConfig(async () => { const f = () => { return 1; }; return {« plugins: [karmaFlake()] »}; });`,
  `/// <reference types="vitest" />\r\n«import { karmaFlake } from "karma-flake/vitest"\r\n»import a from "a"\r\nexport default { plugins: [a«, karmaFlake()»] }`,
  `'use strict';\n«const { karmaFlake } = require('karma-flake/vitest');\n»module.exports = { plugins: [«karmaFlake()»] };`,
])('edits %j, and only once', (marked) => {
  const text = marked.replace(/[«»]/g, '');
  expect(wireVitestConfig(FILE, marked.replace(/«[^»]*»/g, ''))).toEqual({ text });
  expect(wireVitestConfig(FILE, text)).toEqual({ text });
});

it.each([
  ['syntax error', 'export default {'],
  ['of its own', 'const karmaFlake = 1; export default {};'],
  ['browser mode', 'export default { test: { browser: { enabled } } };'],
  ['built elsewhere', `export { default } from './base';`],
  ['built elsewhere', 'export default make({});'],
  ['built elsewhere', 'export default () => { if (ci) return {}; return {}; };'],
  ['built elsewhere', 'export default { plugins };'],
  ['a spread', 'export default { plugins: [], ...rest };'],
  ['a spread', 'export default { ...base };'],
])('says "%s" of %s', (reason, text) => {
  expect(wireVitestConfig(FILE, text)).toEqual({ uneditable: expect.stringContaining(reason) });
});
