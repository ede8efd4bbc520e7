import { existsSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { namedFindings } from '../support/findings';
import { plainProject } from '../support/hunts';
import { LIGHT, Workspace, type Case } from '../support/workspace';

it('names the culprit of a changed stub and of a timer in a light ng test, and no tidy spec', async () => {
  const workspace = new Workspace('depths/angular');
  onTestFinished(() => workspace.remove());
  const { code, output, report } = await workspace.ngTest({ env: LIGHT });
  const sure = namedFindings(report).filter(({ doubtful }) => !doubtful);
  expect(sure).toMatchObject([
    { kind: 'mutation', specs: ['Shared makes an admin'], affects: ['Shared reads later'] },
    { kind: 'timer', specs: ['Poller leaves a timer'], site: { line: 29 } },
  ]);
  expect(output).toContain('afterEach(() => clearInterval(timer))');
  expect(output).not.toContain('Tidy');
  expect([code, report.runs[0].light]).toEqual([0, true]);
});

describe('a suite with a leaked global and a doubt', () => {
  async function open() {
    const workspace = await plainProject('depths/plain');
    onTestFinished(() => workspace.remove());
    const run = async (how: Case) => {
      const { output, report } = await workspace.karmaStart({ env: LIGHT, ...how });
      const found = namedFindings(report).map((each) => each.kind + (each.doubtful ? '?' : ''));
      return { output, found: found.sort(), hasTrial: output.includes('in a trial') };
    };
    return { workspace, run };
  }

  it('gets no trial in a light run, from which no baseline is recorded', async () => {
    const { workspace, run } = await open();
    const light = await run({});
    expect(light).toMatchObject({ found: ['storage?'], hasTrial: false });
    expect(light.output).toContain('1 finding in doubt');
    expect(light.output).not.toContain('localStorage');

    const named = await workspace.cli(['baseline', '.karma-flake/report.json'], LIGHT);
    expect([named.code, named.output]).toEqual([2, expect.stringContaining('was light')]);
    expect(existsSync(workspace.path('karma-flake.baseline.json'))).toBe(false);

    const { code, output } = await workspace.cli(['baseline'], LIGHT);
    expect([code, output]).toEqual([0, expect.stringContaining('in a trial')]);
    expect(workspace.read('karma-flake.baseline.json')).toContain('legacyFlag');
    expect(workspace.read('karma-flake.baseline.json')).not.toContain('localStorage');
  });

  it('is watched deeply with settle: false in fail mode, and gets no trial', async () => {
    const { run } = await open();
    expect(await run({ flake: { mode: 'fail', settle: false } })).toMatchObject({
      found: ['global', 'storage?'],
      hasTrial: false,
    });
  });
});
