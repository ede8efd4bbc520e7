import { describe, expect, it } from 'vitest';
import type { PageEvent } from '../../../src/model/messages';
import type { Trial } from '../../../src/model/trial';
import { PageLog, type PageSources } from '../../../src/run/page-log';

const started: PageEvent = { type: 'started', seed: '7', timeZone: 'UTC' };
const begins = (spec: number): PageEvent => ({ type: 'specStarted', spec });
const ends = (spec: number, failure?: string): PageEvent => {
  return { type: 'specDone', spec, status: failure ? 'failed' : 'passed', failure, durationMs: 3 };
};
const error = (message: string): PageEvent => ({ type: 'error', message });

function logOf(events: PageEvent[], trial?: Trial) {
  const log = new PageLog(trial);
  const catalogue = { spec: (index: number) => ({ id: `s${index}`, suites: [] }) };
  log.sources = { catalogue } as unknown as PageSources;
  for (const event of events) log.add(event);
  return log;
}

it('gives the results in run order, with secrets masked', () => {
  const events = [started, begins(2), ends(2), begins(1), ends(1, 'token=hunter2')];
  const run = logOf([...events, { type: 'done' }]).toRun([]);
  expect(run).toMatchObject({ seed: '7', timeZone: 'UTC', complete: true, abort: undefined });
  expect(run.results).toEqual([
    { spec: 's2', status: 'passed', durationMs: 3 },
    { spec: 's1', status: 'failed', failure: 'token=***', durationMs: 3 },
  ]);
});

describe('an error outside a spec', () => {
  const thrown = error('An error was thrown in afterAll\nError: boom\n    at a.js:1:1');
  const events = [
    started,
    begins(0),
    ends(0),
    thrown,
    begins(1),
    ends(1),
    { type: 'done' } as const,
  ];

  it("ends Karma's own page", () => {
    expect(logOf(events).toRun([])).toMatchObject({
      complete: false,
      results: [{ spec: 's0' }],
      errors: [{ after: 's0' }],
      abort: { reason: 'error', message: expect.stringMatching(/Error: boom$/) },
    });
  });

  it("does not end a trial's page", () => {
    const run = logOf(events, { order: [] }).toRun([]);
    expect(run).toMatchObject({ complete: true, errors: [{ after: 's0' }], abort: undefined });
    expect(run.results).toHaveLength(2);
  });

  it('is a load error before Jasmine has started', () => {
    expect(logOf([thrown]).toRun([])).toMatchObject({ seed: null, abort: { reason: 'load' } });
  });

  it('is kept when it comes with the end of the run', () => {
    const run = logOf([started, { type: 'done' }, thrown]).toRun([]);
    expect(run).toMatchObject({ complete: true, abort: undefined, errors: [{}] });
  });
});

describe('an ending', () => {
  it('names the running spec, and the first reason holds', () => {
    const log = logOf([started, begins(0), { type: 'unloaded' }, ends(0)]);
    log.close('disconnect');
    expect(log.toRun([])).toMatchObject({
      results: [],
      abort: { reason: 'reload', running: 's0' },
    });
  });

  it('names no spec between two', () => {
    const log = logOf([started, begins(0), ends(0)]);
    log.close('hang');
    expect(log.toRun([]).abort).toMatchObject({ reason: 'hang', running: undefined });
  });

  it('is no abort once Jasmine is done', () => {
    const log = logOf([started, { type: 'done' }, { type: 'unloaded' }]);
    expect(log.toRun([])).toMatchObject({ complete: true, abort: undefined });
  });
});
