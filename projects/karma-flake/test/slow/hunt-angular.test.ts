import * as fs from 'node:fs';
import { attempt } from 'lodash';
import { expect, it, onTestFinished, vi } from 'vitest';
import { processesIn, verdictsOf } from '../support/hunts';
import { Workspace } from '../support/workspace';

async function angularWorkspace() {
  const workspace = new Workspace('hunt/angular');
  onTestFinished(() => workspace.remove());
  await workspace.configure({ plugin: false });
  return workspace;
}

it('proves a changed stub down to its line, with no plugin in the config', async () => {
  const workspace = await angularWorkspace();
  const stress = '--stress=timers=1,date=2099-01-01T12:00';
  const { report, output, code } = await workspace.cli([
    'hunt',
    '--orders=2',
    '--confirm=1',
    stress,
  ]);
  const site = { file: 'src/header.spec.ts', line: 22 };
  expect(verdictsOf(report)).toMatchObject({
    'Header hides the admin link': {
      verdict: 'victim',
      culprits: ['Header shows the admin link'],
      proofs: [{ subject: 'UserService.currentUser.isAdmin', evidence: 'proven', site }],
    },
    'Clock speaks English': { reason: 'load', files: ['src/welsh.spec.ts'] },
    'Clock is not in 2099 after a fakeAsync': { stress: [{ condition: 'date=2099-01-01T12:00' }] },
  });
  expect(report.verdicts).toHaveLength(3);
  expect(output).toMatch(
    /hides the admin link passes alone, and fails after Header › shows the admin link\n.*\n +state +UserService.currentUser.isAdmin: false → true/,
  );
  expect(code).toBe(1);
});

it('searches among many files in lean pages, and answers for all files', async () => {
  const workspace = await angularWorkspace();
  const spec = (name: string, body: string) =>
    `describe('${name}', () => void it('works', () => ${body}));`;
  workspace.write(
    'src/flag.ts',
    'let on = false; export const isOn = () => on, set = () => (on = true);',
  );
  workspace.write(
    'src/a.spec.ts',
    `import { set } from './flag'; ${spec('A', 'expect(set()).toBeTrue()')}`,
  );
  for (let n = 0; n < 12; n++) {
    const body = n < 3 ? 'expect(isOn()).toBeFalse()' : 'expect(isOn).toBeDefined()';
    workspace.write(`src/b${n}.spec.ts`, `import { isOn } from './flag'; ${spec(`B${n}`, body)}`);
  }
  const { report } = await workspace.cli(['hunt', '--orders=2', '--confirm=1']);
  const victim = { verdict: 'victim', culprits: ['A works'], confirmed: true };
  expect(verdictsOf(report)).toMatchObject({
    'B0 works': victim,
    'B1 works': victim,
    'B2 works': victim,
    'Header hides the admin link': { confirmed: true, proofs: [{ site: { line: 22 } }] },
    // It passes in a lean page, and fails in any page that loads the other file.
    'Clock speaks English': { reason: 'load', files: ['src/welsh.spec.ts'], confirmed: true },
  });
  expect(report.verdicts).toHaveLength(5);
});

it('covers each Karma project of a workspace, the unit-test builder with no config too', async () => {
  const workspace = await angularWorkspace();
  const angular = JSON.parse(workspace.read('angular.json'));
  const { app } = angular.projects;
  app.architect.test.options.include = ['**/welsh.spec.ts'];
  const polyfills = ['zone.js'];
  const build = {
    builder: '@angular/build:application',
    options: { tsConfig: 'tsconfig.json', polyfills },
  };
  const options = {
    runner: 'karma',
    buildTarget: 'modern:build',
    tsConfig: 'tsconfig.json',
    include: ['**/header.spec.ts'],
  };
  angular.projects.modern = {
    ...app,
    architect: { build, test: { builder: '@angular/build:unit-test', options } },
  };
  angular.projects.vitest = {
    ...app,
    architect: { test: { builder: '@angular/build:unit-test' } },
  };
  workspace.write('angular.json', angular);
  // With no Karma config there is no launcher to carry the flags that keep the browser offline.
  const offline =
    "--disable-background-networking --disable-component-update --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE localhost'";
  workspace.write('browser.sh', `#!/bin/sh\nexec "${process.env['CHROME_BIN']}" ${offline} "$@"\n`);
  fs.chmodSync(workspace.path('browser.sh'), 0o755);

  const env = { CHROME_BIN: workspace.path('browser.sh') };
  const { report } = await workspace.cli(['hunt', '--orders=2', '--confirm=1'], env);
  expect(report.runs.map(({ project }) => project)).toEqual(['app', 'app', 'modern', 'modern']);
  expect(Object.values(verdictsOf(report))).toMatchObject([
    { project: 'modern', culprits: ['Header shows the admin link'] },
  ]);
});

it("shows the compiler's error when the build fails", async () => {
  const workspace = await angularWorkspace();
  workspace.write('src/wrong.spec.ts', "export const count: number = 'one';");
  const { code, output } = await workspace.cli(['hunt']);
  expect(output).toMatch(/The build failed[^]*TS2322[^]*src\/wrong.spec.ts:1/);
  expect(code).toBe(2);
});

it.runIf(process.platform === 'linux')('ends the build when it is killed during it', async () => {
  const workspace = await angularWorkspace();
  const { child } = workspace.start('karma-flake', ['hunt']);
  const isEsbuild = (pid: string) =>
    attempt(() => fs.readFileSync(`/proc/${pid}/comm`, 'utf8')) === 'esbuild\n';
  const esbuild = await vi.waitUntil(() => processesIn(workspace).find(isEsbuild), 120_000);
  // A build that does not end by itself, as a large one would not for minutes.
  process.kill(Number(esbuild), 'SIGSTOP');
  child.kill('SIGKILL');
  await expect.poll(() => processesIn(workspace), { timeout: 30_000 }).toEqual([]);
});
