import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import type { Report } from '../../src/model/report';
import { shellCommand } from '../../src/model/shell';
import { plainProject, verdictsOf } from '../support/hunts';
import { addNx, karmaTarget } from '../support/nx';
import type { Workspace } from '../support/workspace';

async function project(...args: Parameters<typeof plainProject>) {
  const workspace = await plainProject(...args);
  onTestFinished(() => workspace.remove());
  return workspace;
}

/** Two specs, of which the second fails after the first if `leaks` is set. */
const pair = (name: string, leaks = true) => `describe('${name}', () => {
  let isOn = false;
  it('switches', () => expect((isOn = ${leaks})).toBe(${leaks}));
  it('is off', () => expect(isOn).toBeFalse());
});`;

it("sets the time zone in a restarted browser, with the project's launcher and a private profile", async () => {
  const workspace = await project('launcher');
  await workspace.karmaStart({ env: { TZ: 'UTC' } });
  workspace.write(
    'own.js',
    `module.exports = (config) => {
    require('./karma.conf')(config);
    const flags = [...config.customLaunchers.Headless.flags, '--headless'];
    config.set({ browsers: ['ChromeHeadless'], customLaunchers: { ChromeHeadless: { base: 'Chrome', flags } } });
  };`,
  );
  // Like Snap's Chromium, this one keeps its profile in another place than it was told.
  const browser = shellCommand([process.env['CHROME_BIN'] ?? 'chromium']);
  workspace.write('snap', `#!/bin/sh\nexec ${browser} "$@" --user-data-dir="$0.$$"`);
  fs.chmodSync(workspace.path('snap'), 0o755);
  const snap = process.platform === 'win32' ? undefined : { CHROME_BIN: workspace.path('snap') };
  const args = ['replay', '--stress=tz=Asia/Tokyo', '--', '--no-colors', 'own.js'];
  const { output } = await workspace.cli(args, { TZ: 'UTC', ...snap });
  expect(output).toContain('karma start own.js --no-colors');
  expect(output).toMatch(/ended early \(disconnect\)[^]*✖ Zone › is not in Tokyo/);
});

it.skipIf(process.platform === 'win32')(
  'lets the builder clean up when Karma does not start',
  async () => {
    const workspace = await project('launcher');
    workspace.write('out/main.js', '');
    workspace.write(
      'karma.conf.js',
      `process.once('exit', () => require('fs').rmSync('out', { recursive: true }));
    throw new Error('a typo');`,
    );
    expect((await workspace.cli(['hunt'])).output).toContain('a typo');
    expect(fs.existsSync(workspace.path('out'))).toBe(false);
  },
);

it('gives a busy page as long as --hang-after does, whatever the timeouts of Karma', async () => {
  const workspace = await project('launcher');
  workspace.write(
    'spy.js',
    `module.exports = (config) => {
    require('./karma.conf')(config);
    const spy = (config) => { throw new Error('pingTimeout=' + config.pingTimeout + ' noActivity=' + config.browserNoActivityTimeout); };
    spy.$inject = ['config'];
    config.plugins.push({ 'framework:spy': ['factory', spy] });
    config.frameworks.push('flake', 'spy');
  };`,
  );
  const timeouts = ['--ping-timeout=5000', '--browser-no-activity-timeout=5000'];
  const { output } = await workspace.cli(['hunt', '--hang-after=1h', '--', 'spy.js', ...timeouts]);
  expect(output).toContain('noActivity=0');
  const pingTimeout = Number(/pingTimeout=(\d+)/.exec(output)?.[1]);
  expect(pingTimeout).toBeGreaterThan(3_600_000);
  // The socket adds its interval, and the sum must fit a timer.
  expect(pingTimeout + 25_000).toBeLessThan(2 ** 31);
});

describe('a report folder that cannot be written', () => {
  it('stops a hunt before its first trial', async () => {
    const workspace = await project('launcher', { karma: { flake: { dir: 'taken/reports' } } });
    workspace.write('taken', '');
    const configured = await workspace.cli(['hunt']);
    expect(configured.output).toContain('Cannot write to the report folder taken/reports');
    expect(configured.output).not.toContain('Trying orders');
    expect([configured.code, fs.existsSync(workspace.path('.karma-flake'))]).toEqual([2, false]);

    const { code, output } = await workspace.cli(['hunt'], { KARMA_FLAKE_DIR: 'taken' });
    expect(output).toMatch(/^karma-flake: Cannot write to the report folder taken/);
    expect(code).toBe(2);
  });

  it('costs neither a hunt nor a replay its result when it is found out late', async () => {
    const workspace = await project('launcher');
    workspace.write('src/zone.spec.js', pair('Lamp'));
    fs.mkdirSync(workspace.path('.karma-flake/report.json'), { recursive: true });
    const rescued = (output: string) => {
      const file = /is a folder\..* The result is in (\S+) instead/.exec(output)![1];
      onTestFinished(() => fs.rmSync(dirname(file), { recursive: true }));
      return file;
    };

    const hunt = await workspace.cli(['hunt', '--orders=1', '--confirm=1']);
    const file = rescued(hunt.output);
    expect(hunt.output).toMatch(/fails after Lamp › switches/);
    expect(hunt.output).toContain(`replay ${file} --spec`);
    const replay = await workspace.cli(['replay', file, '--spec=is off']);
    expect(replay.output).toContain('✖ Lamp › is off');
    expect(JSON.parse(fs.readFileSync(rescued(replay.output), 'utf8')).runs).toHaveLength(1);
    expect([hunt.code, replay.code]).toEqual([1, 1]);
  });
});

describe('an Nx workspace in which two red projects ran before a green one', () => {
  const names = ['cart', 'shop', 'tidy'];
  let workspace: Workspace;
  const projectsIn = ({ runs }: Report) => [...new Set(runs.map(({ project }) => project))];

  beforeAll(async () => {
    workspace = await plainProject('launcher');
    await workspace.configure();
    fs.renameSync(workspace.path('karma.conf.js'), workspace.path('base.js'));
    const projects = names.map((name) => {
      workspace.write(`${name}/project.json`, { name });
      workspace.write(`${name}/a.spec.js`, pair(name, name !== 'tidy'));
      workspace.write(
        `${name}/karma.conf.js`,
        `module.exports = (config) => (require('../base')(config), config.set({ files: ['*.spec.js'] }));`,
      );
      return [name, { root: name, targets: { test: karmaTarget(`${name}/karma.conf.js`) } }];
    });
    const nx = addNx(workspace.dir, Object.fromEntries(projects));
    const options = { cwd: workspace.dir, env: { ...process.env, KARMA_FLAKE_DIR: '' } };
    for (const name of names) {
      await new Promise((done) =>
        execFile(process.execPath, [nx, 'run', `${name}:test`], options, done),
      );
    }
  });
  afterAll(() => workspace.remove());

  it('replays the first failure, and names the other project', async () => {
    const { code, output } = await workspace.cli(['replay']);
    expect(output).toContain('Building once: nx run cart:test --watch=false --skip-nx-cache');
    expect(output).toMatch(
      /✖ cart › is off[^]*shop had failures too. To replay them, add: -- shop\n$/,
    );
    expect(code).toBe(1);
  });

  it('hunts in each project that failed', async () => {
    const { report } = await workspace.cli(['hunt', '.karma-flake/report.json', '--confirm=1']);
    expect(projectsIn(report)).toEqual(['cart', 'shop']);
    expect(verdictsOf(report)).toMatchObject({
      'cart is off': { project: 'cart', culprits: ['cart switches'] },
      'shop is off': { project: 'shop', culprits: ['shop switches'] },
    });
    expect(report.runs.at(-1)?.command?.slice(0, 3)).toEqual(['nx', 'run', 'shop:test']);

    workspace.write('shop/a.spec.js', pair('shop', false));
    const { output } = await workspace.cli(['report']);
    expect(output).toContain('of shop have changed since the last run (shop/a.spec.js)');
    expect(output).not.toContain('of cart have changed');
  });
});
