import * as fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { plainProject, processesIn, replayArguments, verdictsOf } from '../support/hunts';
import type { Finished, Workspace } from '../support/workspace';

const workspaces: Workspace[] = [];
afterAll(() => workspaces.forEach((workspace) => workspace.remove()));

async function project(...args: Parameters<typeof plainProject>) {
  const workspace = await plainProject(...args);
  workspaces.push(workspace);
  return workspace;
}

async function expectNoProcessIn(workspace: Workspace) {
  if (process.platform !== 'linux') return;
  await vi.waitFor(() => expect(processesIn(workspace)).toEqual([]), 30_000);
}

/** Much of a hunt is spent waiting, so the groups run side by side, each with its tests in turn. */
function group(name: string, tests: () => void) {
  describe.concurrent(name, () => void describe('in turn', { concurrent: false }, tests));
}

group('searching', () => {
  it('scans a long order in one page, entering the describe of the victim again and again', async () => {
    const workspace = await project('hunt/stress');
    workspace.write('src/a.js', 'let on = false;');
    for (let n = 0; n < 30; n++) {
      const spec = (k: number) =>
        `it('${k}', () => expect(on ||= ${n === 17 && k === 1}).toBeDefined());`;
      workspace.write(
        `src/filler-${n}.js`,
        `describe('Filler ${n}', () => { ${[0, 1, 2].map(spec).join(' ')} });`,
      );
    }
    const victim = `describe('Last', () => {
    let ready = false;
    beforeAll(() => { ready = true; });
    afterAll(() => { ready = false; });
    describe('inner', () => { it('is off', () => expect([ready, on]).toEqual([true, false])); });
  });`;
    workspace.write('src/stress.spec.js', victim);
    const { report } = await workspace.cli(['hunt', '--orders=1', '--confirm=1']);
    expect(verdictsOf(report)).toMatchObject({
      'Last inner is off': { culprits: ['Filler 17 1'], confirmed: true },
    });
    // Halving all 90 specs would take seven trials, and six more to check, prove and place.
    expect(report.verdicts[0].trials).toBeLessThanOrEqual(9);
  });

  describe('a hunt in a plain Karma project', () => {
    let workspace: Workspace;
    let hunt: Finished;
    let filesBefore: string[];
    const namesRun = ({ report }: Finished) =>
      report.runs.map(({ results }) => results.map(({ spec }) => report.specs[spec].name));

    beforeAll(async () => {
      workspace = await project('hunt/verdicts', { karma: { reporters: ['junit'] } });
      filesBefore = fs.readdirSync(workspace.dir);
      hunt = await workspace.cli(['hunt', '--orders', '2', '--confirm', '2']);
    });

    it('gives each failed spec its verdict', () => {
      const verdicts = verdictsOf(hunt.report);
      expect(verdicts).toMatchObject({
        'Checkout charges in euros': {
          verdict: 'victim',
          culprits: ["Settings switches to 'dollars' $(now)"],
        },
        'Checkout has one discount at most': {
          verdict: 'victim',
          culprits: ['Settings joins the club', 'Settings adds a coupon'],
        },
        'Checkout is online': { verdict: 'victim', suite: 'Offline' },
        'Checkout has no banner': {
          culprits: ['Settings shows a banner'],
          proofs: [
            { kind: 'global', evidence: 'proven', subject: expect.stringContaining('banner') },
          ],
        },
        'Session greets the user': { verdict: 'brittle', culprits: ['Session logs in'] },
        'Other is broken': { verdict: 'broken' },
        'Other expects English': { verdict: 'unexplained', files: ['src/welsh.spec.js'] },
        'Other flips a coin': { verdict: 'nondeterministic', culprits: [], rate: { runs: 12 } },
      });
      expect(Object.values(verdicts).map(({ confirmed }) => confirmed)).toEqual(
        Array(8).fill(true),
      );
      expect(hunt.code).toBe(1);
    });

    it('prints plain lines, and writes only its own folder', () => {
      expect(hunt.output).toContain('  fixed order, reversed: 17 specs');
      expect(hunt.output).not.toMatch(/\r|\p{Cc}\[/u);
      expect(fs.readdirSync(workspace.dir).sort()).toEqual(['.karma-flake', ...filesBefore].sort());
    });

    it('prints a command that runs just the culprit and the victim', async () => {
      const replay = await workspace.cli(replayArguments(hunt.output, 'charges in euros'));
      expect(namesRun(replay)).toEqual([
        ["Settings switches to 'dollars' $(now)", 'Checkout charges in euros'],
      ]);
      expect(replay.output).toContain("Expected 'USD' to be undefined.");
      expect(replay.code).toBe(1);
    });

    it('stays open for debugging, and runs the order again on Enter', async () => {
      const args = [
        ...replayArguments(hunt.output, 'no banner'),
        '--open',
        '--',
        '--browsers=Headless',
      ];
      const { child, printed, finished } = workspace.start('karma-flake', args);
      await printed(/stays open/);
      child.stdin.write('\n');
      await printed(/stays open[^]*2 specs, 1 failed/);
      child.kill('SIGINT');
      expect((await finished).code).toBe(1);
    });

    it('replays an order after specs were added and removed, and says which', async () => {
      const source = workspace.read('src/order.spec.js');
      workspace.write('src/order.spec.js', source.replace('is harmless', 'is new'));
      const replay = await workspace.cli(['replay', '.karma-flake/hunt.json', '--run', '2']);
      expect(namesRun(replay)).toEqual([
        namesRun(hunt)[1].filter((name) => !/harmless/.test(name)),
      ]);
      expect(replay.output).toMatch(/1 spec removed.*\n {2}Settings › is harmless/);
      expect(replay.output).toMatch(/1 spec not in the recording.*\n {2}Settings › is new/);
    });

    it('checks that a fix holds', async () => {
      const source = workspace.read('src/order.spec.js');
      workspace.write('src/order.spec.js', source.replace("(hidden.currency = 'USD')", "'USD'"));
      const args = ['replay', '.karma-flake/hunt.json', '--spec', 'in euros', '--repeat', '5'];
      const { code, output } = await workspace.cli(args);
      expect(output).toContain('No spec failed in 5 replays.');
      expect(code).toBe(0);
    });
  });

  it("starts from a seed or from a CI run's report, with the same answer", async () => {
    const workspace = await project('hunt/verdicts');
    const karma = { files: ['src/order.spec.js'] };
    const ci = await workspace.karmaStart({ karma, env: { KARMA_FLAKE_SEED: '00003' } });
    const failed = ci.report.runs[0].results.filter(({ status }) => status === 'failed');
    expect(failed).not.toEqual([]);
    workspace.write('from-ci.json', ci.report);

    for (const start of [['from-ci.json'], ['--seed', '00003']]) {
      const { report } = await workspace.cli(['hunt', ...start, '--confirm', '1']);
      const ran = ({ results }: (typeof report.runs)[0]) =>
        results.filter(({ status }) => status !== 'skipped').map(({ spec }) => spec);
      expect(ran(report.runs[0])).toEqual(ran(ci.report.runs[0]));
      expect(report.verdicts.map(({ spec }) => spec)).toEqual(failed.map(({ spec }) => spec));
      expect(report.verdicts.every(({ culprits }) => culprits.length > 0)).toBe(true);
    }
  });

  it('says which stress condition breaks which spec, and repeats it on demand', async () => {
    const workspace = await project('hunt/stress');
    const stress = 'timers=1,cpu,tz,date=2031-12-31T23:59:30,random=2';
    const { report, output } = await workspace.cli(['hunt', '--stress', stress], { TZ: 'UTC' });
    const broken = Object.entries(verdictsOf(report)).map(([name, verdict]) => [
      name,
      verdict.stress?.map(({ condition, failed }) => `${condition} ${failed}`),
    ]);
    expect(Object.fromEntries(broken)).toEqual({
      'Stress gets its timer before a 5 ms deadline': ['timers=1 4'],
      'Stress is not on Kiritimati': ['tz=Pacific/Kiritimati 4'],
      'Stress runs in the year that it loaded in': ['date=2031-12-31T23:59:30 4'],
      'Stress draws from the real Math.random': ['random=2 4'],
    });
    // Chrome took the command to throttle. Under load it throttles too unevenly to be timed.
    expect(report.runs.map((run) => run.stress)).toContain('cpu=4');
    const replay = await workspace.cli(replayArguments(output, 'Kiritimati'), { TZ: 'UTC' });
    expect(replay.output).toContain('Expected -840 not to be -840.');
  });
});

group('ending', () => {
  it('outlives a reload, a hang and a late error, and names the spec behind each', async () => {
    const workspace = await project('hunt/aborts');
    const { report } = await workspace.cli([
      'hunt',
      '--orders=1',
      '--confirm=1',
      '--hang-after=3s',
    ]);
    expect(verdictsOf(report)).toMatchObject({
      'Aborts reloads': { verdict: 'broken', aborts: 'reload', confirmed: true },
      'Aborts spins for ever': { verdict: 'broken', aborts: 'hang', confirmed: true },
      'Aborts saving throws later': { verdict: 'broken', aborts: 'error', confirmed: true },
      'Aborts fails behind them all': { culprits: ['Aborts signs in'] },
    });
    expect(report.verdicts).toHaveLength(4);
  });

  it('exits with 0 on a clean suite', async () => {
    const workspace = await project('hunt/verdicts', { karma: { files: ['src/welsh.spec.js'] } });
    const { code, output, report } = await workspace.cli(['hunt']);
    expect(output).toContain('No spec failed in 4 runs.');
    expect([code, report.verdicts]).toEqual([0, []]);
  });

  it('saves the best answer so far on Ctrl-C, and leaves no process', async () => {
    const workspace = await project('hunt/verdicts');
    const { child, printed, finished } = workspace.start('karma-flake', ['hunt', '--confirm=9999']);
    await printed(/Explaining failures/);
    child.kill('SIGINT');
    const { code, output, report } = await finished;
    expect(output).toContain('Interrupted. These are the best answers so far.');
    expect([code, report.verdicts.length]).toEqual([1, 8]);
    await expectNoProcessIn(workspace);
  });

  it.runIf(process.platform === 'linux')('leaves no process even when it is killed', async () => {
    const workspace = await project('hunt/verdicts');
    const { child, printed } = workspace.start('karma-flake', ['hunt', '--confirm=9999']);
    await printed(/Explaining failures/);
    child.kill('SIGKILL');
    await expectNoProcessIn(workspace);
  });

  it('keeps to its budget while a page hangs', async () => {
    const workspace = await project('hunt/aborts');
    const { output } = await workspace.cli(['hunt', '--budget=4s', '--hang-after=1h']);
    expect(output).toContain('The budget ran out.');
    await expectNoProcessIn(workspace);
  });

  it.each([
    [{ CHROME_BIN: './no-browser' }, /CHROME_BIN is ".\/no-browser"|The browser did not start/],
    [{ CHROME_BIN: process.execPath }, /The browser did not start/],
  ])('exits with 2 when the browser is %o', async (env, message) => {
    const { code, output } = await (await project('hunt/stress')).cli(['hunt'], env);
    expect(output).toMatch(message);
    expect(code).toBe(2);
  });

  it('exits with 2 when a spec file does not load', async () => {
    const workspace = await project('hunt/stress');
    workspace.write('src/typo.js', 'descibe("x");');
    const { code, output } = await workspace.cli(['hunt']);
    expect(output).toMatch(/failed while they loaded[^]*descibe is not defined/);
    expect(code).toBe(2);
  });
});
