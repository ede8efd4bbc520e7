import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { conditions, durationMs } from '../../../src/cli/support/arguments';
import { findTargets, targetOfFile } from '../../../src/workspace/targets';
import { REPO } from '../../support/workspace';
import { takeOption } from '../../../src/workspace/arguments';

fs.mkdirSync(join(REPO, '.scratch'), { recursive: true });
const dir = fs.mkdtempSync(join(REPO, '.scratch', 'targets-'));
afterAll(() => fs.rmSync(dir, { recursive: true }));

const project = (root: string, test: object) => ({ root, architect: { test } });
const projects = {
  app: project('', { builder: '@angular/build:karma' }),
  lib: project('projects/lib', {
    builder: '@angular-devkit/build-angular:karma',
    options: { karmaConfig: 'projects/lib/karma.conf.js' },
    configurations: { ci: { karmaConfig: 'karma.ci.js' } },
  }),
  unit: project('projects/unit', {
    builder: '@angular/build:unit-test',
    options: { runner: 'karma', runnerConfig: true },
  }),
  vitest: project('projects/vitest', { builder: '@angular/build:unit-test' }),
};
for (const file of ['projects/lib', 'projects/unit', 'tools'].map((at) => `${at}/karma.conf.js`)) {
  fs.mkdirSync(dirname(join(dir, file)), { recursive: true });
  fs.writeFileSync(join(dir, file), '');
}
fs.writeFileSync(join(dir, 'angular.json'), `\ufeff// comment\n${JSON.stringify({ projects })}`);

const configsFor = (args: string[], folder = '') =>
  findTargets(args, join(dir, folder)).map(({ project, config }) => [
    project,
    config?.slice(dir.length + 1).replaceAll('\\', '/'),
  ]);

describe('what a hunt builds', () => {
  it('is every Karma project, each with its config', () => {
    expect(configsFor([])).toEqual([
      ['app', undefined],
      ['lib', 'projects/lib/karma.conf.js'],
      ['unit', 'projects/unit/karma.conf.js'],
    ]);
  });

  it.each([
    [['lib', '-c', 'ci'], '', ['lib', 'karma.ci.js']],
    [['--project', 'lib', '--karma-config=own.js'], '', ['lib', 'own.js']],
    [['--include', 'app', 'unit', '--runner-config=false'], '', ['unit', undefined]],
    [[], 'projects/lib', ['lib', 'projects/lib/karma.conf.js']],
    [[], 'tools', [undefined, 'tools/karma.conf.js']],
    [['tools/karma.conf.js'], '', [undefined, 'tools/karma.conf.js']],
  ])('follows the arguments %j in the folder "%s"', (args, folder, expected) => {
    expect(configsFor(args, folder)).toEqual([expected]);
  });

  it('passes arguments on, apart from those that it must set itself', () => {
    const args = [
      'lib',
      '--watch',
      '--include=a b',
      '--code-coverage',
      'true',
      '--karma-config',
      'x',
    ];
    expect(findTargets(args, dir)[0].nodeArgs('W').slice(1).join('|')).toBe(
      'test|lib|--include=a b|--watch=false|--code-coverage=false|--karma-config=W',
    );
  });

  it('is the project that holds a recorded spec', () => {
    const file = join(dir, 'projects/lib/src/a.spec.ts');
    expect(targetOfFile(findTargets([], dir), file)?.project).toBe('lib');
  });

  it('is refused with the cause', () => {
    expect(() => findTargets(['libb'], dir)).toThrow('no project "libb". It has: app, lib, unit');
    expect(() => findTargets(['vitest'], dir)).toThrow('does not run its tests in Karma');
  });
});

describe('option values', () => {
  it('reads times', () => {
    expect(['90', '1.5m', '2h'].map(durationMs)).toEqual([90_000, 90_000, 7_200_000]);
    for (const text of ['', '0', '-1s', '5 days']) expect(() => durationMs(text)).toThrow('90s');
  });

  it('reads conditions', () => {
    expect(conditions('tz=Asia/Tokyo, cpu')).toEqual([
      { kind: 'tz', value: 'Asia/Tokyo' },
      { kind: 'cpu', value: '4' },
    ]);
    expect(new Set(conditions(true).map(({ kind }) => kind)).size).toBe(5);
  });

  it.each(['slow', 'tz=Mars/Base', 'cpu=0', 'date=2030-02-31T10:00', 'date=tomorrow', 'random='])(
    'refuses the condition %s',
    (text) => expect(() => conditions(text)).toThrow(`"${text}" is not a stress condition`),
  );

  it('leaves the word after a switch alone', () => {
    expect(takeOption(['--watch', 'lib'], 'watch', { isSwitch: true }).rest).toEqual(['lib']);
  });
});
