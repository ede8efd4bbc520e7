// Each folder of `stored` was written by one release from `fixtures/released`: `version-1` by
// 7463cbf, whose `hunt.json` is from another suite, and `6d742bb` with `fixtures/released-red` added
// after the baseline. The hunt of that one was interrupted.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { readHistory } from '../../src/store/history';
import { readReport } from '../../src/store/reports';
import { namedFindings } from '../support/findings';
import { Workspace, type Finished } from '../support/workspace';

const RELEASES = ['version-1', '6d742bb'];
const BASELINE = 'karma-flake.baseline.json';
const QUARANTINE = 'karma-flake.quarantine.json';

const pathOf = (...names: string[]) => join(import.meta.dirname, '../stored', ...names);
const stored = (...names: string[]) => JSON.parse(fs.readFileSync(pathOf(...names), 'utf8'));

const workspace = new Workspace('released');
let run: Finished;
beforeAll(async () => {
  fs.copyFileSync(pathOf('version-1', BASELINE), workspace.path(BASELINE));
  const specs = RELEASES.flatMap((release) => stored(release, QUARANTINE).specs);
  workspace.write(QUARANTINE, { version: 1, specs });
  for (const release of RELEASES) {
    const history = workspace.path('.karma-flake/history');
    fs.cpSync(pathOf(release, 'history'), history, { recursive: true });
  }
  run = await workspace.ngTest({ flake: { mode: 'fail' }, env: { KARMA_FLAKE_SEED: '11' } });
});
afterAll(() => workspace.remove());

it('gives each spec the id that it had', () => {
  expect(run.report.specs).toEqual(stored('version-1', 'report.json').specs);
  expect(stored('6d742bb', 'report.json').specs).toMatchObject(run.report.specs);
});

it('covers the same leaks with the first baseline, and calls none of them fixed', () => {
  const findings = namedFindings(run.report);
  expect(findings.filter(({ baselined }) => !baselined)).toEqual([]);
  const kinds = new Set(findings.map(({ kind }) => kind));
  expect(kinds).toEqual(new Set(['mutation', 'spy', 'module', 'global', 'timer', 'storage']));
  expect(run.output).not.toContain('now fixed');
  expect(run.code).toBe(0);
});

it('has nothing to add to the baseline of 6d742bb, and nothing to remove', async () => {
  fs.copyFileSync(pathOf('6d742bb', BASELINE), workspace.path('later.json'));
  const { output } = await workspace.cli(['baseline', '.karma-flake', '--file', 'later.json']);
  expect(output).toContain('lists 12 findings: 0 added, 0 removed');
});

it('applies the old quarantine lists', () => {
  const reasons = run.report.runs[0]!.results.flatMap(({ quarantined }) => quarantined ?? []);
  expect(reasons.sort()).toEqual([
    'Added by the command, with no date.',
    'Added by the command.',
    'An entry with no file and no date.',
    'It always fails.',
  ]);
});

it('adds to the old histories', async () => {
  const { output } = await workspace.cli(['history', '--json']);
  const history = JSON.parse(output);
  expect(history).toMatchObject({ runs: 5, unreadable: 0 });
  expect(history.specs).toContainEqual(
    expect.objectContaining({
      name: 'Reader is quarantined',
      failures: 5,
      firstSeen: expect.objectContaining({ seed: '7' }),
    }),
  );
});

it.each(RELEASES)('opens each file in the history of %s whole', (release) => {
  const files = fs.readdirSync(pathOf(release, 'history')).sort();
  const unzipped = (name: string) =>
    JSON.parse(String(gunzipSync(fs.readFileSync(pathOf(release, 'history', name)))));
  const [report] = files.filter((name) => name.includes('.report.'));
  expect(readReport(pathOf(release, 'history', report!))).toMatchObject(unzipped(report!));
  expect(readHistory(pathOf(release)).runs).toMatchObject(
    files.filter((name) => name.includes('.run.')).map(unzipped),
  );
});

it.each(RELEASES.flatMap((release) => [`${release}/report.json`, `${release}/hunt.json`]))(
  'opens %s whole',
  async (name) => {
    await workspace.cli(['report', pathOf(name), '--json', 'again.json']);
    expect(JSON.parse(workspace.read('again.json'))).toMatchObject(stored(name));
  },
);

it('tells the verdicts of 6d742bb, with their proofs', async () => {
  const { output } = await workspace.cli(['report', pathOf('6d742bb/report.json'), '--all']);
  expect(output).toMatch(/Wallet › starts with coins[^]*Wallet › spends all[^]*coins: 3 → 0/);
  expect(output).toMatch(/Ticket › is valid[^]*Ticket › is stamped[^]*isStamped/);
  expect(output).toContain('Till › adds up');
});
