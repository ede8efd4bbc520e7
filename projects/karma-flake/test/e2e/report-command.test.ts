import { afterAll, describe, expect, it } from 'vitest';
import { aFinding, aReport, aRun } from '../support/reports';
import { Workspace } from '../support/workspace';

const MARKUP = '</script><img src=x onerror="document.title=1">\n::error::';
const workspace = new Workspace('reports');
afterAll(() => workspace.remove());

const many = Object.fromEntries(
  Array.from({ length: 4997 }, (_, n) => [`c${n}`, 'passed'] as const),
);
const mutation = aFinding({
  kind: 'mutation',
  evidence: 'reached',
  affects: ['a2'],
  subject: 'User.isAdmin',
  change: { from: 'false', to: '<b>true</b>' },
  site: { file: 'src/a.spec.ts', line: 3 },
});
const timers = Array.from({ length: 300 }, (_, n) =>
  aFinding({
    fingerprint: `timer ${n}`,
    message: `timer ${n}`,
    specs: [`c${n}`],
    site: { file: 'angular.json', line: 1 },
  }),
);
const first = aReport(
  aRun(
    { a1: 'passed', ...many, a2: { status: 'flaky', failure: `token=hunter2 ${MARKUP}` } },
    { shard: { index: 0, total: 2 }, findings: [...timers, mutation], commit: 'abc' },
  ),
);
first.specs['a2'].name = MARKUP;
workspace.write('shards/0/report.json', first);
workspace.write(
  'shards/1/report.json',
  aReport(aRun({ b1: 'passed' }, { shard: { index: 1, total: 2 } })),
);

describe('karma-flake report', () => {
  it('merges a folder of shards into every format, with secrets masked', async () => {
    const formats = ['html', 'junit', 'markdown', 'json'];
    const { code, output } = await workspace.cli(
      ['report', 'shards', '--github', ...formats.flatMap((name) => [`--${name}`, `out/${name}`])],
      { GITHUB_STEP_SUMMARY: workspace.path('out/summary') },
    );
    expect(output).toContain('passed  2 runs: 1 flaky, 4,999 passed; 301 findings');
    expect(output).toContain('\n::warning file=src/a.spec.ts,line=3,');
    expect(output).not.toMatch(/^\s*::error|hunter2/m);
    for (const name of [...formats, 'summary']) {
      expect(workspace.read(`out/${name}`)).toContain('token=***');
      expect(workspace.read(`out/${name}`)).not.toContain('hunter2');
    }
    expect(code).toBe(0);
  });

  it("adds a light run's specific fixes, unless the file has changed since", async () => {
    const source =
      "describe('A', () => {\n  it('stores', () => localStorage.setItem('a', '1'));\n});\n";
    workspace.write('src/light.spec.ts', source);
    const finding = { kind: 'storage', subject: 'localStorage "a"', specs: ['a'], fix: 'general' };
    const runAt = (startedAt: string) =>
      aRun({ a: 'passed' }, { light: true, startedAt, findings: [aFinding(finding)] });
    const specs = { a: { name: 'A stores', file: 'src/light.spec.ts', line: 2 } };
    workspace.write('new.json', { ...aReport(runAt('2999-01-01T00:00:00Z')), specs });
    workspace.write('old.json', { ...aReport(runAt('2001-01-01T00:00:00Z')), specs });
    await workspace.cli(['report', 'new.json', 'old.json', '--json', 'both.json']);
    expect(JSON.parse(workspace.read('both.json')).runs).toMatchObject([
      { findings: [{ fix: expect.stringContaining("localStorage.removeItem('a')") }] },
      { findings: [{ fix: 'general' }] },
    ]);
  });

  it('fails when a shard is missing', async () => {
    const { code, output } = await workspace.cli(['report', 'shards/1']);
    expect(output).toContain('Shard 1 of 2 (shardIndex 0) is missing.');
    expect(code).toBe(1);
  });

  it.each([
    [[], 'There is no report in .karma-flake. Run the tests first'],
    [['src'], 'The folder src holds no report*.json.'],
    [['angular.json'], 'angular.json:1:1: not a valid report: specs is missing.'],
    [['shards/1', '--junit', 'src'], 'Cannot write src: '],
  ])('cannot run with %j', async (args, message) => {
    const { code, output } = await workspace.cli(['report', ...args]);
    expect(output).toContain(message);
    expect(code).toBe(2);
  });
});
