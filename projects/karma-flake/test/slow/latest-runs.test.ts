import * as fs from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { angularJson } from '../support/folders';
import { Workspace } from '../support/workspace';

const BASELINE = 'karma-flake.baseline.json';
const spec = (name: string, code: string) =>
  `it('${name}', () => {\n  localStorage.setItem('${name}', '1');\n  ${code};\n});\n`;
const passing = (name: string) => spec(name, 'expect(1).toBe(1)');

function emptyWorkspace() {
  const workspace = new Workspace('reports');
  onTestFinished(() => workspace.remove());
  fs.rmSync(workspace.path('src'), { recursive: true });
  return workspace;
}

function plainWorkspace() {
  const workspace = emptyWorkspace();
  fs.rmSync(workspace.path('angular.json'));
  workspace.write('src/a.js', passing('a'));
  return workspace;
}

it('one ng test keeps a red project, a green one, and one that did not compile', async () => {
  const workspace = emptyWorkspace();
  const specs = { red: spec('red', 'fail()'), broken: 'it(', green: passing('green') };
  const { projects } = angularJson({ red: 'red', broken: 'broken', green: 'green' });
  for (const [name, text] of Object.entries(specs)) {
    workspace.write(`${name}/src/a.spec.ts`, text);
    workspace.write(`${name}/tsconfig.json`, { extends: '../tsconfig.json', include: ['src'] });
    const { builder, options } = projects[name].architect.test;
    const own = { ...options, tsConfig: `${name}/tsconfig.json`, progress: false };
    projects[name].architect = { test: { builder, options: own } };
  }
  workspace.write('angular.json', { ...JSON.parse(workspace.read('angular.json')), projects });
  const { report } = await workspace.ngTest();

  const first = await workspace.cli(['report', '--junit', 'junit.xml']);
  expect(first.output).toContain('1 failed, 1 passed; 2 findings');
  expect(first.output).toContain('broken: No spec ran');
  expect(workspace.read('junit.xml')).toMatch(/tests="3" errors="1" skipped="0" failures="1"/);
  expect(first.code).toBe(1);
  expect(report.runs.map(({ project }) => project)).toEqual(['red', 'green', 'broken']);

  // The baseline runs just the project that has no run.
  workspace.write('broken/src/a.spec.ts', passing('mended'));
  const recorded = await workspace.cli(['baseline']);
  expect(recorded.output.match(/running ng test \w+/g)).toEqual(['running ng test broken']);
  expect(recorded.output).toContain('lists 3 findings');

  delete projects['red'];
  workspace.write('angular.json', { ...JSON.parse(workspace.read('angular.json')), projects });
  expect((await workspace.cli(['report'])).code).toBe(0);

  workspace.write('green/src/new.spec.ts', 'it(');
  const stale = await workspace.cli(['report', '--junit', 'junit.xml']);
  expect(stale.output).toContain(
    'of green have changed since the last run (green/src/new.spec.ts)',
  );
  expect(workspace.read('junit.xml')).toMatch(/tests="3" errors="1"/);
  expect(stale.code).toBe(1);
  expect((await workspace.cli(['report', '.karma-flake/report.json'])).code).toBe(0);
});

it('baseline records nothing from a stale report, or when the browser never starts', async () => {
  const workspace = plainWorkspace();
  await workspace.karmaStart();
  workspace.write('src/a.js', passing('b'));
  const { code, output } = await workspace.cli(['baseline'], { CHROME_BIN: 'no-such-browser' });
  expect(output).toContain('The sources have changed since the last run (src/a.js)');
  expect(output).toContain('the browser never started. Nothing was recorded.');
  expect(fs.existsSync(workspace.path(BASELINE))).toBe(false);
  expect(code).toBe(2);
});

it('a run on a baseline with a conflict gives the command that rebuilds it', async () => {
  const workspace = plainWorkspace();
  const side = (note: string) => JSON.stringify({ kind: 'timer', fingerprint: 'timer x', note });
  const conflict = `<<<<<<< a\n${side('ours')}\n=======\n${side('theirs')}\n>>>>>>> b\n`;
  workspace.write('known.json', `{ "version": 1, "findings": [\n${conflict}] }`);
  const { output } = await workspace.karmaStart({ flake: { baseline: 'known.json' } });
  const args = /run: npx karma-flake (.*)/.exec(output)![1].split(' ');
  expect((await workspace.cli(args)).code).toBe(0);
  expect(JSON.parse(workspace.read('known.json')).findings).toMatchObject([
    { note: 'ours / theirs' },
  ]);
});

it('a run prints its result when the report folder cannot be written', async () => {
  const workspace = plainWorkspace();
  workspace.write('.karma-flake', 'a file');
  const { code, output } = await workspace.karmaStart({ flake: { mode: 'fail' } });
  expect(output).toMatch(/Cannot write \.karma-flake.*: a file is in the place of a folder/);
  expect(output).toContain('1 finding (1 storage); 1 fails the run');
  expect(code).toBe(1);
});
