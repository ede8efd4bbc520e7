import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { wireKarmaConfig } from '../../../src/schematics/wire-karma-config';

const config = (settings: string, before = '', after = '') =>
  `module.exports = function (config) {\n${before}\nconfig.set({\n${settings}\n});\n${after}\n};\n`;

/** In `marked`, «this» is what gets added. */
function expectWired(marked: string, file = 'karma.conf.js') {
  const text = marked.replace(/[«»]/g, '');
  expect(wireKarmaConfig(file, marked.replace(/«[^»]*»/g, ''))).toEqual({ text });
  expect(wireKarmaConfig(file, text)).toEqual({ text });
}

describe('edits', () => {
  it.each([
    `frameworks: ['jasmine'«, 'flake'», 'other'], plugins: [require('a')«, require('karma-flake')»]`,
    `"frameworks": ["parallel", "jasmine"«, "flake"»], plugins: ["a"«, "karma-flake"»]`,
    `frameworks: ['jasmine'«, 'flake'»], plugins: [\n\t'a'«,» // last«\n\t'karma-flake'»\n]`,
    `frameworks: [\n  'jasmine', /* a */ // b«\n  'flake',»\n  'other',\n]`,
    `frameworks: ['jasmine'«, 'flake'»], plugins: ['karma-*', require('a')]`,
    `frameworks: ['jasmine'«, 'flake'»], webpack: { plugins: [a] }, reporters: ['flake']`,
    `frameworks: ['jasmine'«, 'flake'»], // 'flake'\nplugins: ['a'«, 'karma-flake'»]`,
    `...base, frameworks: [...base.frameworks«, 'flake'»], plugins: [...base.plugins«, 'karma-flake'»]`,
  ])('%s', (settings) => expectWired(config(settings)));

  it('a TypeScript config with its settings in a variable', () => {
    const text = `import 'karma-flake';
      const settings = { frameworks: ['jasmine'«, 'flake'»], plugins: ['a'«, 'karma-flake'»] } satisfies Options;
      export default (karma: Config): void => karma.set(settings);`;
    expectWired(text, 'karma.conf.ts');
  });

  it('nothing where the printed lines were added', () => {
    const added = `config.plugins.push(require('karma-flake'));\nconfig.frameworks.push('flake');`;
    expectWired(config('...base', '', added));
  });
});

it.each([
  ['syntax', config(`frameworks: ['jasmine'`)],
  ['no single "frameworks"', config('port: 1', 'base(config);')],
  ['no single "frameworks"', config('frameworks')],
  ['no single "frameworks"', config(`frameworks: ['jasmine'], ...overrides`)],
  ['no single "frameworks"', config(`frameworks: ['jasmine']`, '', `config.frameworks = [];`)],
  [
    'no single "frameworks"',
    config(`frameworks: ['jasmine']`, '', `config.set({ frameworks: [] });`),
  ],
  ['no single "frameworks"', config(`frameworks: ['jasmine']`, '', `base(config);`)],
  ['"plugins" list is built elsewhere', config(`frameworks: ['jasmine']`, 'base(config);')],
  ['"plugins" list is built elsewhere', config(`frameworks: ['jasmine'], plugins: list()`)],
  ['lacks Jasmine', config(`frameworks: ['mocha']`)],
])('refuses, as %s: %j', (why, text) => {
  expect(wireKarmaConfig('karma.conf.js', text)).toEqual({
    uneditable: expect.stringContaining(why),
  });
});

it('gives a config that runs, whatever the layout of its lists', () => {
  const gap = fc.constantFrom('', ' ', '\n  ', '\r\n\t', ' /* ], */ ', ' // x, ]\n', '/*\n*/');
  const list = (names: string[]) =>
    fc.tuple(fc.infiniteStream(gap), fc.boolean()).map(([gaps, comma]) => {
      const pad = () => gaps.next().value;
      const items = names.map((name) => `${pad()}'${name}'${pad()}`);
      return `[${items.join(',')}${comma ? ',' : ''}${pad()}]`;
    });
  const property = fc.property(list(['jasmine', 'b']), list(['a', 'b']), (frameworks, plugins) => {
    const wired = wireKarmaConfig('a.js', config(`frameworks: ${frameworks}, plugins: ${plugins}`));
    const module: any = {};
    new Function('module', (wired as { text: string }).text)(module);
    let settings;
    module.exports({ set: (given: object) => (settings = given) });
    expect(settings).toEqual({
      frameworks: ['jasmine', 'flake', 'b'],
      plugins: ['a', 'b', 'karma-flake'],
    });
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
