import { describe, expect, it } from 'vitest';
import { processesIn, replayArguments, sourcesOf, verdictsOf } from '../support/hunts';
import { vitestWorkspace } from '../support/vitest-workspace';

const QUICK = ['--orders', '1', '--confirm', '1'];

describe('hunt under Vitest', () => {
  it("proves each kind of Vitest's state with its line, and blames no tidy spec", async () => {
    const workspace = vitestWorkspace('vitest', {
      only: ['mock', 'stub', 'tidy', 'time'],
      plugin: false,
      options: { setupFiles: ['src/wrap.ts'] },
    });
    workspace.write(
      'src/wrap.ts',
      `const own = it;
      Reflect.set(globalThis, 'it', Object.setPrototypeOf((title: string, body: () => void) => own(title, body), own));`,
    );
    const { code, output, report } = await workspace.cli(['hunt', ...QUICK]);
    expect(Object.values(report.specs).filter(({ file }) => file === 'src/wrap.ts')).toEqual([]);
    const told = Object.entries(verdictsOf(report)).map(([name, { culprits, proofs, lines }]) =>
      [name, ...culprits, proofs?.[0].subject, `${lines?.[0].file}:${lines?.[0].line}`].join(' | '),
    );
    expect(told.toSorted()).toEqual([
      'An old voucher has expired | A voucher is valid in its time | vi.useFakeTimers() | src/time-1.spec.ts:7',
      'By default nobody is remembered | A visitor is remembered | localStorage "visitor" | src/stub-1.spec.ts:17',
      'By default the window is wide | A phone has a narrow window | window.innerWidth | src/stub-1.spec.ts:3',
      'By default there is no stage | Staging is told by a variable | process.env.SHOP_STAGE | src/stub-1.spec.ts:10',
      'Stock starts at 3 | Stock can run out | api.stock (strategy) | src/mock.spec.ts:19',
      'Tracking starts with no event | Tracking counts a click | track (calls) | src/mock.spec.ts:8',
    ]);
    const blamed = report.runs.flatMap(({ findings }) => findings.flatMap(({ specs }) => specs));
    expect(blamed.map((id) => report.specs[id].file)).not.toContain('src/tidy.spec.ts');
    expect(report.runs.flatMap(({ notes }) => notes ?? [])).toEqual([]);
    expect(code).toBe(1);

    const replayed = await workspace.cli(replayArguments(output, 'has expired'));
    expect(replayed.report.runs[0].results.map(({ status }) => status)).toEqual([
      'passed',
      'failed',
    ]);
    expect(replayed.code).toBe(1);
    expect(processesIn(workspace)).toEqual([]);
  });

  it('names a file that does harm by loading first, and one that a spec needs', async () => {
    const workspace = vitestWorkspace('vitest', {
      only: ['load'],
      test: { environment: 'happy-dom' },
    });
    const { output, report } = await workspace.cli(['hunt', '--orders', '2', '--confirm', '1']);
    expect(verdictsOf(report)).toMatchObject({
      'A letter has line breaks': {
        reason: 'load',
        files: ['src/load-1.spec.ts'],
        lines: [{ file: 'src/load-1.spec.ts', line: 4 }],
      },
      'The catalogue has gift cards': {
        verdict: 'brittle',
        files: ['src/load-1.spec.ts'],
        lines: [{ file: 'src/load-1.spec.ts', line: 1 }],
      },
    });
    expect(output).toContain('fails as soon as src/load-1.spec.ts is loaded');
    expect(output).toContain('fails alone, and passes once src/load-1.spec.ts is loaded');
  });

  it('tries only orders within a file if files are isolated, and says so', async () => {
    const workspace = vitestWorkspace('vitest', {
      only: ['mock', 'module'],
      test: { isolate: true, environment: 'happy-dom' },
    });
    const { output, report } = await workspace.cli(['hunt', ...QUICK]);
    expect(output).toContain('only orders within a file are tried');
    const proven = Object.entries(verdictsOf(report)).filter(([, { proofs }]) => proofs);
    expect(proven.map(([name]) => name).toSorted()).toEqual([
      'Stock starts at 3',
      'Tracking starts with no event',
    ]);
    expect(report.verdicts).toHaveLength(2);
  });
});

describe('fix under Vitest', { timeout: 600_000 }, () => {
  it("edits in Vitest's dialect, importing the hooks where the file imports its own", async () => {
    const workspace = vitestWorkspace('vitest', {
      only: ['mock', 'stub', 'time'],
      plugin: {},
      test: { environment: 'happy-dom' },
    });
    const before = sourcesOf(workspace);
    expect((await workspace.test()).code).toBe(1);
    const { code, output } = await workspace.cli(['fix']);
    expect(output).toContain('Mended 6 of 6');
    expect(code).toBe(0);

    const after = sourcesOf(workspace);
    expect(after['time-1.spec.ts']).toContain(
      "import { describe, expect, it, vi, afterEach } from 'vitest';",
    );
    expect(after['time-1.spec.ts']).toMatch(/afterEach\(\(\) => \{\s+vi.useRealTimers\(\);/);
    expect(after['stub-1.spec.ts']).toMatch(/vi.unstubAllGlobals\(\)[^]*vi.unstubAllEnvs\(\)/);
    expect(after['stub-1.spec.ts']).not.toContain('import');
    expect(Object.values(after).join()).not.toContain('jasmine');
    expect(after['stub-2.spec.ts']).toBe(before['stub-2.spec.ts']);
    expect((await workspace.test()).code).toBe(0);
  });
});
