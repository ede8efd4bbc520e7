import * as fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { verdictsOf } from '../support/hunts';
import { vitestWorkspace } from '../support/vitest-workspace';

const EXPLAIN = { KARMA_FLAKE_EXPLAIN: '4m' };

describe('ng test under Vitest', () => {
  it('explains a red run, and leaves the reporters, the coverage and the exit code alone', async () => {
    const test = {
      reporters: [['json', { outputFile: 'results.json' }]],
      coverage: { reportOnFailure: true },
    };
    const workspace = vitestWorkspace('vitest', {
      only: ['module', 'tidy'],
      zone: true,
      test,
      options: { coverage: true, coverageReporters: ['json'] },
    });
    const seen = () => {
      const { testResults } = JSON.parse(workspace.read('results.json'));
      const specs = testResults.flatMap(({ assertionResults }) => assertionResults);
      return {
        specs: specs.map(({ fullName, status, meta }) => [fullName, status, meta]),
        coverage: workspace.read('coverage/app/coverage-final.json'),
      };
    };
    const { code, output, report } = await workspace.test([], EXPLAIN);
    const explained = seen();

    expect(code).toBe(1);
    expect(verdictsOf(report)).toEqual({
      'Prices are in euros': expect.objectContaining({
        verdict: 'victim',
        culprits: ['Dollars can be chosen'],
        confirmed: true,
        proofs: [expect.objectContaining({ subject: 'settings.currency' })],
        lines: [expect.objectContaining({ file: 'src/module-1.spec.ts', line: 10 })],
        leadsTo: expect.objectContaining({ file: 'src/shop.ts', line: 13 }),
      }),
    });
    expect(output).toContain('Prices › are in euros passes alone, and fails after Dollars');
    expect(output).toContain('repeat with: npx karma-flake replay');
    expect((await workspace.cli(['replay'])).code).toBe(1);

    workspace.configureVitest({ plugin: false, test });
    expect((await workspace.test()).code).toBe(1);
    expect(seen()).toEqual(explained);
  });

  it("records each worker's order, which report and history take", async () => {
    const workspace = vitestWorkspace('vitest', {
      only: ['tidy', 'time-2', 'stub-2', 'module-2'],
      test: { maxWorkers: 2, environment: 'happy-dom', sequence: { shuffle: { tests: true } } },
    });
    // Each spec notes its worker, in the order in which the specs run.
    workspace.write(
      'src/set-up.ts',
      `import { appendFileSync } from 'node:fs';
      beforeEach(({ task }) => appendFileSync('order-' + process.pid, task.name + '\\n'));`,
    );
    const { code, output, report } = await workspace.test(['--setup-files=src/set-up.ts']);
    expect(code).toBe(0);
    expect(output).toContain('recorded the order of 2 workers');
    const noted = fs
      .readdirSync(workspace.dir)
      .filter((name) => name.startsWith('order-'))
      .map((name) => workspace.read(name).trim().split('\n'));
    const recorded = report.runs.map(({ results }) =>
      results
        .filter(({ status }) => status === 'passed')
        .map(({ spec }) => report.specs[spec].titles!.at(-1)),
    );
    expect(recorded.toSorted()).toEqual(noted.toSorted());

    const shown = await workspace.cli(['report', '--junit', 'junit.xml']);
    expect(shown.code).toBe(0);
    expect(workspace.read('junit.xml').match(/<testcase /g)).toHaveLength(10);
    expect((await workspace.cli(['history'])).output).toMatch(/no spec has failed/i);
  });

  it("has the testing helpers, with vi.fn() mocks and without Vitest's globals", async () => {
    const workspace = vitestWorkspace('vitest-helpers', { test: { globals: false } });
    const { code, output, report } = await workspace.test();
    expect(output).toMatch(/Tests +9 passed/);
    expect([code, report.runs[0].results.length]).toEqual([0, 9]);
  });

  it('stops with a message for what it does not support', async () => {
    const workspace = vitestWorkspace('vitest', { only: ['tidy'], plugin: { mode: 'fail' } });
    const { code, output } = await workspace.test();
    expect(output).toContain("Under Vitest, karma-flake does not support 'fail' mode.");
    expect(output).not.toContain('passed');
    expect(code).toBe(1);

    const baseline = await workspace.cli(['baseline']);
    expect(baseline.output).toContain('does not support a baseline');
    expect(baseline.code).toBe(2);
  });
});
