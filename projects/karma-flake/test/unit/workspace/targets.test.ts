import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { readRecording, withChosenProjects } from '../../../src/cli/support/recording';
import { writeProjectReport, writeReport } from '../../../src/store/reports';
import { findTargets, targetOfFile } from '../../../src/workspace/targets';
import { addNx, karmaTarget } from '../../support/nx';
import { REPO } from '../../support/workspace';

fs.mkdirSync(join(REPO, '.scratch'), { recursive: true });
const dir = fs.mkdtempSync(join(REPO, '.scratch', 'targets-'));
afterAll(() => fs.rmSync(dir, { recursive: true }));

const project = (root: string, test: object) => ({ root, architect: { test } });
const projects = {
  app: project('', { builder: '@angular/build:karma' }),
  lib: project('projects/lib', {
    builder: '@angular-devkit/build-angular:karma',
    options: { karmaConfig: 'projects/lib/karma.conf.js' },
    configurations: {
      ci: { karmaConfig: 'karma.ci.js' },
      off: { sourceMap: false },
      styles: { sourceMap: { scripts: false } },
      scripts: { sourceMap: { styles: false } },
    },
  }),
  unit: project('projects/unit', {
    builder: '@angular/build:unit-test',
    options: { runner: 'karma', runnerConfig: true },
  }),
  vitest: project('projects/vitest', { builder: '@angular/build:unit-test' }),
  wired: project('projects/wired', {
    builder: '@angular/build:unit-test',
    options: { runnerConfig: 'wired.ts' },
  }),
  jest: project('projects/jest', { builder: '@angular-builders/jest:run' }),
};
for (const file of ['projects/lib', 'projects/unit', 'tools'].map((at) => `${at}/karma.conf.js`)) {
  fs.mkdirSync(dirname(join(dir, file)), { recursive: true });
  fs.writeFileSync(join(dir, file), '');
}
fs.writeFileSync(join(dir, 'wired.ts'), `import { karmaFlake } from 'karma-flake/vitest';`);
fs.writeFileSync(join(dir, 'angular.json'), `\ufeff// comment\n${JSON.stringify({ projects })}`);

const configsFor = (args: string[], folder = '') =>
  findTargets(args, join(dir, folder)).map(({ project, config }) => [
    project,
    config?.slice(dir.length + 1).replaceAll('\\', '/'),
  ]);

describe('what a hunt builds', () => {
  it('is every Karma project, and beside those each Vitest project that has the plugin', () => {
    expect(configsFor([])).toEqual([
      ['app', undefined],
      ['lib', 'projects/lib/karma.conf.js'],
      ['unit', 'projects/unit/karma.conf.js'],
      ['wired', 'wired.ts'],
    ]);
    expect(findTargets([], dir)[0].leftOut).toEqual(['vitest']);
  });

  it.each([
    [['lib', '-c', 'ci'], '', ['lib', 'karma.ci.js']],
    [['--project', 'lib', '--karma-config=own.js'], '', ['lib', 'own.js']],
    [['--include', 'app', 'unit', '--runner-config=false'], '', ['unit', undefined]],
    [['vitest'], '', ['vitest', undefined]],
    [['lib:test:ci'], '', ['lib', 'karma.ci.js']],
    [[], 'projects/lib', ['lib', 'projects/lib/karma.conf.js']],
    [[], 'tools', [undefined, 'tools/karma.conf.js']],
    [['tools/karma.conf.js'], '', [undefined, 'tools/karma.conf.js']],
    [['--no-colors', 'tools/karma.conf.js'], '', [undefined, 'tools/karma.conf.js']],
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
      'test|lib|--include=a b|--code-coverage=false|--karma-config=W|--watch=false',
    );
  });

  it.each([
    ['lib -c off', ['--source-map=true']],
    ['lib -c styles', ['--source-map=true']],
    ['lib --no-source-map', ['--source-map=true']],
    ['lib -c scripts', []],
    ['unit', []],
  ])('has source maps for: %s', (line, flags) => {
    const args = findTargets(line.split(' '), dir)[0].nodeArgs('W');
    expect(args.filter((arg) => arg.includes('source-map'))).toEqual(flags);
  });

  it('is the project that holds a recorded spec', () => {
    const file = join(dir, 'projects/lib/src/a.spec.ts');
    expect(targetOfFile(findTargets([], dir), file)?.project).toBe('lib');
  });

  it("is only the named project's part of a recording", () => {
    const cwd = vi.spyOn(process, 'cwd').mockReturnValue(dir);
    onTestFinished(() => cwd.mockRestore());
    const report: any = { runs: [{ project: 'app' }, { project: 'lib' }] };
    expect(withChosenProjects(report, ['lib']).runs).toEqual([{ project: 'lib' }]);
    expect(withChosenProjects(report, ['--include=a']).runs).toEqual(report.runs);
  });

  it('is the latest run of each project that still exists, for report.json alone', () => {
    const cwd = vi.spyOn(process, 'cwd').mockReturnValue(dir);
    onTestFinished(() => cwd.mockRestore());
    const out = join(dir, 'out');
    ['app', 'removed', 'lib'].forEach((project, second) => {
      const startedAt = new Date(second * 1000).toISOString();
      const run = { seed: null, complete: true, results: [], findings: [], project, startedAt };
      const report = { version: 1 as const, specs: {}, runs: [run], verdicts: [] };
      writeProjectReport(out, project, report);
      for (const name of ['report.json', 'copy.json']) writeReport(out, report, name);
    });
    const projectsIn = (name: string) =>
      readRecording(join(out, name)).runs.map((run) => run.project);
    expect(projectsIn('report.json')).toEqual(['app', 'lib']);
    expect(projectsIn('copy.json')).toEqual(['lib']);
  });

  it('is refused with the cause', () => {
    expect(() => findTargets(['libb'], dir)).toThrow('no project "libb". It has: app, lib, unit');
    expect(() => findTargets(['jest'], dir)).toThrow('does not run its tests in Karma or Vitest');
  });
});

describe('in an Nx workspace', () => {
  const nx = join(dir, 'nx');
  addNx(nx, {
    shop: {
      root: 'apps/shop',
      targets: {
        test: karmaTarget('apps/shop/karma.conf.js', { ci: { karmaConfig: 'ci.js' } }),
        deploy: { executor: 'nx:run-commands' },
      },
    },
    'ui:kit': { root: 'libs/kit', targets: { unit: karmaTarget('libs/kit/karma.conf.js') } },
    api: { root: 'apps/api', targets: { test: { executor: '@nx/jest:jest' } } },
    widget: { root: 'libs/widget', targets: { test: { executor: 'nx:run-commands' } } },
  });
  for (const folder of ['', 'apps/shop', 'libs/widget']) {
    fs.mkdirSync(join(nx, folder), { recursive: true });
    fs.writeFileSync(join(nx, folder, 'karma.conf.js'), '');
  }
  const commandsFor = (args: string[], folder = '') =>
    findTargets(args, join(nx, folder)).map(({ command }) =>
      command.join(' ').replace(' --watch=false --skip-nx-cache', ' …'),
    );

  it.each([
    [[], '', ['nx run shop:test …', 'nx run ui:kit:unit …']],
    [[], 'apps/shop', ['nx run shop:test …']],
    [[], 'libs/widget', ['karma start karma.conf.js']],
    [['ui:kit', 'shop', '--a'], '', ['nx run ui:kit:unit … --a', 'nx run shop:test … --a']],
    [['ui:kit'], '', ['nx run ui:kit:unit …']],
    [['shop', '-c', 'ci', '--include=a'], '', ['nx run shop:test:ci … --include=a']],
    [['shop:test:ci', '--watch=false', '--skip-nx-cache'], '', ['nx run shop:test:ci …']],
  ])('follows the arguments %j in the folder "%s"', (args, folder, expected) => {
    expect(commandsFor(args, folder)).toEqual(expected);
  });

  it("wraps the config of the task's configuration", () => {
    const [target] = findTargets(['shop:test:ci'], nx);
    expect(target.config).toBe(join(nx, 'ci.js'));
    expect(target.nodeArgs('W').slice(1).join(' ')).toBe(
      'run shop:test:ci --watch=false --skip-nx-cache --code-coverage=false --karma-config=W',
    );
  });

  it.each(['api', 'shop:deploy'])('does not run %s, which a report might name', (task) => {
    expect(() => findTargets([task], nx)).toThrow('does not run its tests in Karma');
  });

  it("shows Nx's own error", () => {
    const broken = join(dir, 'broken-nx');
    addNx(broken, {});
    fs.rmSync(join(broken, 'graph.json'));
    expect(() => findTargets([], broken)).toThrow(/Nx could not list the projects[^]*ENOENT/);
  });
});
