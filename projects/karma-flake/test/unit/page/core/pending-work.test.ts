import { setImmediate as nextTask } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { PendingWork } from '../../../../src/page/core/pending-work';
import type { Work } from '../../../../src/page/core/work';
import { watched } from '../../../../src/page/core/wrap';
import { fakePage } from '../../../support/fake-page';

function setUp(options?: { undoes: boolean }) {
  const fake = fakePage(options);
  const pending = new PendingWork(fake.ownership, fake.observations, ['timer']);
  const spec = fake.newSpec();
  fake.enter(spec);
  const start = (subject = 'setTimeout 5 ms', cancel?: () => void) =>
    pending.start('timer', subject, cancel)!;
  /** Ends the spec, and enters the next. */
  const moveOn = () => {
    spec.ended = true;
    pending.ownerEnded(spec);
    return fake.enter(fake.newSpec()).owner;
  };
  /** Runs `callback` as the browser runs one of this work's. */
  const call = <T>(work: Work, callback: () => T) =>
    watched('timer', callback, () => pending.enterCallback(work))() as T;
  return { ...fake, call, pending, spec, start, moveOn };
}

describe('pending work', () => {
  it('is reported if it is open when its owner ends, once however often a line starts it', () => {
    const { pending, spec, start, moveOn, reported } = setUp();
    pending.finish(start('finished'));
    for (let round = 0; round < 3; round++) start('open');
    moveOn();
    expect(reported()).toMatchObject([{ subject: 'open', owner: spec.index }]);
  });

  it('is one leak when it starts its own next round', () => {
    const { call, start, moveOn, reported } = setUp();
    const first = start();
    moveOn();
    call(call(first, start), start);
    expect(reported()).toHaveLength(1);
  });

  it('is withdrawn if a late teardown ends it', () => {
    const { pending, spec, start, moveOn, reported } = setUp();
    const destroyed = start('destroyed');
    start('kept');
    moveOn();
    pending.finish(destroyed);
    pending.tornDownLate(spec, true);
    expect(reported()).toMatchObject([{ subject: 'kept' }]);
  });

  it.each([true, false])('is cancelled only by clean-up: %s', (undoes) => {
    const { start, moveOn, ownership } = setUp({ undoes });
    const cancel = vi.fn();
    start('open', cancel);
    ownership.step = undefined;
    moveOn();
    expect(cancel).toHaveBeenCalledTimes(Number(undoes));
  });
});

describe('ownership', () => {
  it('gives a late callback and its continuations to its owner, and the next task to the running spec', async () => {
    const { call, spec, start, moveOn, ownership } = setUp();
    const work = start();
    const running = moveOn();
    const told: unknown[] = [];
    ownership.onLateWork = (each) => told.push(each);
    expect(call(work, () => ownership.current())).toBe(spec);
    await undefined;
    expect(ownership.current()).toBe(spec);
    await nextTask();
    expect(ownership.current()).toBe(running);
    expect(told).toEqual([work, undefined]);
  });

  it("leaves a callback that a spec's own code runs, as a fake clock does, with that spec", () => {
    const { call, start, moveOn, ownership } = setUp();
    const work = start();
    const running = moveOn();
    expect(ownership.runAs(running, () => call(work, () => ownership.current()))).toBe(running);
  });

  it('calls no work late in its own spec', () => {
    const { call, start, ownership } = setUp();
    call(start(), () => undefined);
    expect(ownership.late).toBeUndefined();
  });
});
