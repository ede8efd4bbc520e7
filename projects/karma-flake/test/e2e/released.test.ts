// `stored/version-1` was written by 7463cbf: from `fixtures/released`, and `hunt.json` from a hunt.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { namedFindings } from '../support/findings';
import { Workspace, type Finished } from '../support/workspace';

const STORED = join(import.meta.dirname, '../stored/version-1');
const stored = (name: string) => fs.readFileSync(join(STORED, name), 'utf8');

const workspace = new Workspace('released');
let run: Finished;
beforeAll(async () => {
  for (const name of ['karma-flake.baseline.json', 'karma-flake.quarantine.json']) {
    workspace.write(name, stored(name));
  }
  fs.cpSync(join(STORED, 'history'), workspace.path('.karma-flake/history'), { recursive: true });
  run = await workspace.ngTest({ flake: { mode: 'fail' }, env: { KARMA_FLAKE_SEED: '11' } });
});
afterAll(() => workspace.remove());

it('gives each spec the id that it had', () => {
  expect(run.report.specs).toEqual(JSON.parse(stored('report.json')).specs);
});

it('covers the same leaks with the old baseline, and calls none of them fixed', () => {
  const findings = namedFindings(run.report);
  expect(findings.filter(({ baselined }) => !baselined)).toEqual([]);
  const kinds = new Set(findings.map(({ kind }) => kind));
  expect(kinds).toEqual(new Set(['mutation', 'spy', 'module', 'global', 'timer', 'storage']));
  expect(run.output).not.toContain('now fixed');
  expect(run.code).toBe(0);
});

it('applies the old quarantine list', () => {
  const reasons = run.report.runs[0]!.results.flatMap(({ quarantined }) => quarantined ?? []);
  expect(reasons.sort()).toEqual(['An entry with no file and no date.', 'It always fails.']);
});

it('adds to the old history', async () => {
  const { output } = await workspace.cli(['history', '--json']);
  expect(JSON.parse(output)).toMatchObject({
    runs: 3,
    unreadable: 0,
    specs: [{ name: 'Reader is quarantined', failures: 3, firstSeen: { seed: '7' } }],
  });
});

it.each(['report.json', 'hunt.json'])('opens the old %s whole', async (name) => {
  await workspace.cli(['report', join(STORED, name), '--json', 'again.json']);
  expect(JSON.parse(workspace.read('again.json'))).toMatchObject(JSON.parse(stored(name)));
});
