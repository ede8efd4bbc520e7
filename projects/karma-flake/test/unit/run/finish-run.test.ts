import { expect, it, vi } from 'vitest';
import { readOptions } from '../../../src/run/read-options';
import { finishRun } from '../../../src/run/finish-run';
import { reportedRun } from '../../../src/run/judge-run';
import { PageLog } from '../../../src/run/page-log';
import { RunContext } from '../../../src/run/run-context';

const SPECS = ['a', 'b'].map((id) => ({ id, name: id, suites: [] }));
const LEAK = {
  observation: { kind: 'timer', owner: 0, subject: 'setTimeout' },
  origin: { frames: [] },
  wording: { kind: 'timer', message: 'm', fingerprint: 'f', subject: 'setTimeout', fix: '' },
  culprits: ['a'],
  reached: [],
};
const broken = () => {
  throw new Error('a fault');
};

/** Both specs fail, `b` is in quarantine, and every trial faults. */
async function finish(options: object, findings: () => object) {
  const context = new RunContext(readOptions({ explain: false, ...options }, {}, '/'));
  context.quarantine = [{ spec: 'b', reason: 'known' }];
  const log = new PageLog();
  log.sources = { catalogue: { specs: SPECS, spec: (index) => SPECS[index] }, build: {} } as any;
  log.add({ type: 'started', seed: null, timeZone: 'UTC' });
  for (const spec of [0, 1]) log.add({ type: 'specDone', spec, status: 'failed', durationMs: 1 });
  log.add({ type: 'done' });
  vi.spyOn(log, 'findings').mockImplementation(findings as any);
  const save = vi.fn();
  const trials = { runPage: broken } as any;
  const interruption = new AbortController().signal;
  const run = reportedRun(await finishRun({ log, trials, context, interruption, save }), context);
  return { run, save };
}

it('keeps the findings and the quarantine marks when a step faults', async () => {
  const findings = () => ({ leaks: [LEAK], unseenHooks: [], answers: [] });
  const { run, save } = await finish({ mode: 'fail', retries: 1 }, findings);
  expect(run.findings).toMatchObject([{ kind: 'timer', fails: true }]);
  expect(run.results.map(({ quarantined }) => quarantined)).toEqual([undefined, 'known']);
  expect(run.notes).toEqual([expect.stringMatching(/"retry" part.*a fault/)]);
  expect(save).toHaveBeenCalledTimes(1);
});

it.each([
  ['fail', [{ message: expect.stringContaining("cannot pass in 'fail' mode") }]],
  ['warn', undefined],
])('keeps the results in %s mode when the findings cannot be read', async (mode, errors) => {
  const { run, save } = await finish({ mode }, broken);
  expect([run.results.length, run.errors]).toEqual([2, errors]);
  expect(run.notes?.join()).toContain('a fault');
  expect(save).not.toHaveBeenCalled();
});
