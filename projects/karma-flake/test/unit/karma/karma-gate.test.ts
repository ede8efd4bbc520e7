import { EventEmitter } from 'node:events';
import Browser from 'karma/lib/browser';
import BrowserCollection from 'karma/lib/browser_collection';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import type { Withheld } from '../../../src/karma/final-results';
import { KarmaGate, type GatePolicy } from '../../../src/karma/karma-gate';
import { CORRECTIONS_EVENT } from '../../../src/model/messages';

const NO_ACTIVITY_MS = 30_000;
const RECONNECT_MS = 2000;

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const result = (id: string, success: boolean) => ({
  id,
  success,
  skipped: false,
  log: [],
  time: 0,
});

/** One of Karma's real browsers in mid-run, with what its reporters hear. */
function startRun(policy: Partial<GatePolicy> = {}) {
  const emitter = new EventEmitter();
  const socket = Object.assign(new EventEmitter(), { id: 'socket' });
  const collection = new BrowserCollection(emitter);
  const timer = { setTimeout: (run, ms) => setTimeout(run, ms), clearTimeout };
  const timeouts = [RECONNECT_MS, NO_ACTIVITY_MS];
  const browser = new Browser('1', 'Chrome', collection, emitter, socket, timer, ...timeouts);
  browser.init();
  const heard: string[] = [];
  emitter.on('spec_complete', (_, { id, success }) => heard.push(`${id} ${success}`));
  emitter.on('browser_error', (_, error) => heard.push(`error ${error}`));
  emitter.on('browser_complete', ({ lastResult }) =>
    heard.push(lastResult.disconnected ? 'lost' : 'complete'),
  );

  let endTrials: (changes?: Partial<Withheld>) => Promise<unknown>;
  const finish = vi.fn(
    (withheld: Withheld) =>
      new Promise<Withheld>((done) => {
        endTrials = (changes) => {
          done({ ...withheld, ...changes });
          return vi.advanceTimersByTimeAsync(0);
        };
      }),
  );
  new KarmaGate(browser, {
    withholdsErrors: true,
    withholdsFailure: () => true,
    finish,
    ...policy,
  });
  socket.emit('start', { total: 2 });
  return { emitter, socket, heard, finish, endTrials: (changes?) => endTrials(changes) };
}

describe('results', () => {
  it('pass at once, but a failure and an error wait for the trials', async () => {
    const { socket, heard, endTrials } = startRun();
    socket.emit('result', [result('a', false), result('b', true)]);
    socket.emit('karma_error', 'boom');
    socket.emit('complete', {});
    expect(heard).toEqual(['b true']);
    await endTrials();
    expect(heard).toEqual(['b true', 'a false', 'error boom', 'complete']);
  });

  it('all pass at once if nothing may change them', () => {
    const { socket, heard } = startRun({ withholdsErrors: false, withholdsFailure: () => false });
    socket.emit('result', result('a', false));
    socket.emit('karma_error', 'boom');
    expect(heard).toEqual(['a false', 'error boom']);
  });

  it('reach Karma as the trials left them, and the page is told', async () => {
    const { socket, heard, finish, endTrials } = startRun();
    const corrected = vi.fn();
    socket.on(CORRECTIONS_EVENT, corrected);
    socket.emit('result', [result('a', true), result('b', false)]);
    socket.emit('karma_error', 'boom');
    socket.emit('complete', {});
    expect([...finish.mock.calls[0]![0].results.keys()]).toEqual([1]);
    const results = new Map([[1, { ...result('b', true), flake: 'flaky' }]]);
    await endTrials({ results, errors: [] });
    expect(heard).toEqual(['a true', 'b true', 'complete']);
    expect(corrected).toHaveBeenCalledWith([{ id: 'b', status: 'flaky' }]);
  });

  it('of a page that goes on after its end are dropped', async () => {
    const { socket, heard, finish, endTrials } = startRun();
    socket.emit('complete', {});
    socket.emit('result', result('late', false));
    socket.emit('karma_error', 'late');
    socket.emit('complete', {});
    await endTrials();
    expect(heard).toEqual(['complete']);
    expect(finish).toHaveBeenCalledOnce();
  });

  it('come with the coverage of all pages', async () => {
    const { emitter, socket, endTrials } = startRun();
    const completed = vi.fn();
    emitter.on('browser_complete', (_, { coverage }) => completed(coverage));
    const hits = (n: number) => ({ 'a.js': { s: { 0: n }, f: {}, b: { 0: [n, 0] } } });
    socket.emit('info', { flakeCoverage: hits(1) });
    socket.emit('complete', { coverage: hits(2) });
    await endTrials();
    expect(completed).toHaveBeenCalledWith(hits(3));
  });
});

describe('a silent or lost browser', () => {
  it("fails the run during Karma's own page, with the failures so far", () => {
    const { socket, heard } = startRun();
    socket.emit('result', result('a', false));
    vi.advanceTimersByTime(NO_ACTIVITY_MS * 3);
    expect(heard).toEqual(['a false', expect.stringContaining('no message in'), 'lost']);
  });

  it("fails the run if it is gone before Karma's own page has ended", () => {
    const { socket, heard } = startRun();
    socket.emit('disconnect', 'transport close');
    vi.advanceTimersByTime(RECONNECT_MS);
    expect(heard.at(-1)).toBe('lost');
  });

  it('does not fail it during a slow trial', async () => {
    const { socket, heard, endTrials } = startRun();
    socket.emit('result', result('a', true));
    socket.emit('complete', {});
    socket.emit('info', { flake: '{}' });
    vi.advanceTimersByTime(NO_ACTIVITY_MS * 3);
    await endTrials();
    vi.advanceTimersByTime(NO_ACTIVITY_MS * 3);
    expect(heard).toEqual(['a true', 'complete']);
  });

  it('is reported only after the run if a trial crashed it', async () => {
    const { socket, heard, endTrials } = startRun();
    socket.emit('complete', {});
    socket.emit('disconnect', 'transport close');
    vi.advanceTimersByTime(RECONNECT_MS * 2);
    await endTrials();
    expect(heard).toEqual(['complete', expect.stringContaining('transport close')]);
  });
});

it('starts no timer for what a trial says once the run is complete', async () => {
  const { socket, endTrials } = startRun();
  socket.emit('complete', {});
  await endTrials();
  socket.emit('info', { flakeHost: true });
  expect(vi.getTimerCount()).toBe(0);
});
