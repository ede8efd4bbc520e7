import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { indexOfKarmaConfig, takeOption } from '../../../src/workspace/arguments';

it.each([
  'ci.js --single-run',
  '--single-run ci.js',
  '--single-run=true ci.js',
  '--single-run true ci.js',
  '--no-colors ci.js',
  '--browsers Chrome ci.js --port 1',
  '--hostname ci.js own.js',
])('finds the config that Karma takes from: karma start %s', (line) => {
  const [args, { argv }] = [line.split(' '), process];
  onTestFinished(() => void (process.argv = argv));
  process.argv = ['node', 'karma', 'start', ...args];
  const { configFile } = createRequire(import.meta.url)('karma/lib/cli').process();
  expect(args[indexOfKarmaConfig(args)] ?? 'karma.conf.js').toBe(basename(configFile));
});

it.each(['--include a.ts b.ts', 'app --karma-config ci.js'])(
  'finds none in: ng test %s',
  (line) => {
    expect(indexOfKarmaConfig(line.split(' '))).toBe(-1);
  },
);

it('leaves the word after a switch alone', () => {
  expect(takeOption(['--watch', 'lib'], 'watch', { isSwitch: true }).rest).toEqual(['lib']);
});
