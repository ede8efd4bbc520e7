import { describe, expect, it } from 'vitest';
import type { Result, Run } from '../../../src/model/report';
import type { Trial } from '../../../src/model/trial';
import { Retries } from '../../../src/run/retries';

const STATUSES = { '+': 'passed', '-': 'failed', '~': 'skipped' } as const;

/** `'+a1 -a2 ~b1'` is a run in which a1 passed, a2 failed and b1 was skipped. */
function page(text: string, fields: Partial<Run> = {}): Run {
  const results = (text.match(/\S+/g) ?? []).map((word): Result => ({
    spec: word.slice(1),
    status: STATUSES[word[0]!],
  }));
  return { seed: '7', complete: !fields.abort, results, findings: [], ...fields };
}

const broke = (reason: NonNullable<Run['abort']>['reason'], running?: string) => ({
  abort: { reason, message: reason, running },
});
const threw = (after: string) => ({ errors: [{ message: 'boom', after }] });

/** Each trial is answered with the next of `pages`. A spec's letter is its `describe`. */
async function retry(run: Run, pages: Run[], { ids = '', limit = 20, quarantined = '' } = {}) {
  const specs = (ids ? ids.split(' ') : run.results.map(({ spec }) => spec)).map((id) => ({
    id,
    // A letter at the end makes namesakes: `a1x` and `a1y`.
    name: id.slice(0, 2),
    suites: [id.charCodeAt(0)],
  }));
  const asked: string[] = [];
  const runTrial = async ({ order }: Trial) => {
    asked.push(Array.isArray(order) ? order.join(' ') : `seed ${order.seed}`);
    return pages.shift()!;
  };
  const settings = { retries: 2, maxRetriedSpecs: limit };
  const errors = await new Retries(run, specs, runTrial, settings, new Set([quarantined])).finish();
  const statuses = run.results.map(({ spec, status }) => `${spec} ${status}`).join(', ');
  return { asked, errors, statuses };
}

describe('a failed spec', () => {
  it('runs alone until it passes or its retries are used up', async () => {
    const run = page('+a1 -a2 -b1');
    expect(await retry(run, [page('+a2'), page('-b1'), page('', broke('hang'))])).toEqual({
      asked: ['a2', 'b1', 'b1'],
      errors: [],
      statuses: 'a1 passed, a2 flaky, b1 failed',
    });
    expect(run.results[2]!.retryFailures).toHaveLength(2);
    expect(run.recovered).toBeUndefined();
  });

  it('is retried with its namesakes, which must all pass', async () => {
    const run = () => page('+a1x -a1y +a2');
    const red = await retry(run(), [page('+a1y -a1x'), page('+a1y', broke('reload', 'a1x'))]);
    expect(red.asked).toEqual(['a1y a1x', 'a1y a1x']);
    expect(red.statuses).toContain('a1y failed');
    expect((await retry(run(), [page('+a1y +a1x')])).statuses).toContain('a1y flaky');
  });

  it('stays failed if the retry skips it', async () => {
    expect((await retry(page('-a1'), [page('~a1'), page('~a1')])).statuses).toBe('a1 failed');
  });

  it('is not retried in quarantine, and does not count towards the limit', async () => {
    const { asked } = await retry(page('-a1 -a2'), [page('+a2')], { quarantined: 'a1', limit: 1 });
    expect(asked).toEqual(['a2']);
  });

  it('is not retried past the limit', async () => {
    const run = page('-a1 -a2');
    expect((await retry(run, [], { limit: 1 })).asked).toEqual([]);
    expect(run.notes).toEqual([expect.stringContaining('2 failures are more than')]);
  });

  it('stays failed when the browser is lost, with one note for all', async () => {
    const run = page('-a1 -a2');
    const lost = page('', broke('disconnect'));
    expect((await retry(run, [lost, lost])).statuses).toBe('a1 failed, a2 failed');
    expect(run.notes).toEqual([expect.stringContaining('stopped answering')]);
  });
});

describe('a run that broke off', () => {
  const ids = 'a1 b1 b2 c1 c2';
  const plan = () => page('+a1 +b1 +b2 +c1 ~c2');

  it.each(['hang', 'disconnect', 'stopped', 'load'] as const)(
    'by %s stays as it is',
    async (why) => {
      const { asked, errors } = await retry(page('-a1', broke(why)), [], { ids });
      expect([asked, errors]).toEqual([[], undefined]);
    },
  );

  it('goes on after an error, and recovers if its describe does not repeat it', async () => {
    const run = page('+a1 +b1 +b2', { ...broke('error'), ...threw('b2') });
    expect(await retry(run, [plan(), page('+c1'), page('+b1 +b2')], { ids })).toEqual({
      asked: ['seed 7', 'c1', 'b1 b2'],
      errors: [],
      statuses: 'a1 passed, b1 passed, b2 passed, c1 passed, c2 skipped',
    });
    expect(run).toMatchObject({ recovered: true, resumed: 1 });
  });

  it('keeps an error that every retry repeats', async () => {
    const run = page('+a1', { ...broke('error'), ...threw('a1') });
    const again = page('+a1', threw('a1'));
    expect((await retry(run, [again, again])).errors).toEqual(['boom']);
    expect(run.recovered).toBe(false);
  });

  it('fails each spec that reloads, retries it, and runs the rest', async () => {
    const run = page('', broke('reload', 'a1'));
    const reload = page('', broke('reload', 'b2'));
    const pages = [plan(), page('+b1', broke('reload', 'b2')), page('+c1'), page('+a1')];
    expect(await retry(run, [...pages, reload, reload], { ids })).toMatchObject({
      asked: ['seed 7', 'b1 b2 c1', 'c1', 'a1', 'b2', 'b2'],
      statuses: 'a1 flaky, b1 passed, b2 failed, c1 passed, c2 skipped',
    });
  });

  it('fails for specs that never ran', async () => {
    const run = page('+a1', broke('reload', 'b1'));
    const { errors } = await retry(run, [plan(), page('', broke('hang')), page('+b1')], { ids });
    expect(errors).toEqual(['karma-flake: 2 specs never ran.']);
    expect(run.recovered).toBe(false);
  });
});
