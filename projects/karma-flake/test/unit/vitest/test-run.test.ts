import { expect, it } from 'vitest';
import { TestRun } from '../../../src/vitest/test-run';

const ROOT = '/app';
const failed = (message: string) => ({ state: 'fail', errors: [{ name: 'Error', message }] });
const SKIPPED = { mode: 'skip', result: { state: 'skip' } };

// As Vitest holds them. A task's name is also its id.
const spec = (name: string, rest: object = { result: { state: 'pass' } }) => ({
  type: 'test',
  id: name,
  name,
  ...rest,
});
function suite(name: string, tasks: object[], rest: object = {}) {
  const self = { type: 'suite', id: name, name, tasks, ...rest };
  for (const task of tasks) Object.assign(task, { suite: self });
  return self;
}
const file = (name: string, tasks: object[], rest: object = {}) =>
  suite(name, tasks, { filepath: `${ROOT}/${name}`, ...rest });

function runsOf(files: object[], { turns = '', workers = [[]], unhandled = [] }: any = {}) {
  const ended = {
    files,
    turns: new Map(turns.split(' ').map((id: string, at: number) => [id, at])),
    workers: workers.map((names: string[]) => names.map((name) => `${ROOT}/${name}`)),
    unhandled,
    isCancelled: false,
    startedAt: '2026-01-01T00:00:00.000Z',
  };
  const run = new TestRun(ended as never, ROOT);
  const nameOf = (id?: string) => run.specs.find((each) => each.id === id)?.titles?.at(-1);
  return run
    .runs()
    .map(({ results, errors = [] }) => [
      ...results.map(({ spec, status, failure }) =>
        [nameOf(spec), status, failure].join(' ').trim(),
      ),
      ...errors.map(({ message, after }) => `${message} (after ${nameOf(after)})`),
    ]);
}

it('gives each worker its files, and each file its specs as they began', () => {
  const files = [
    file('a', [spec('a1'), suite('inner', [spec('a2'), spec('off', SKIPPED), spec('a3')])]),
    file('b', [spec('b1', { result: { state: 'pass', retryCount: 1 } })]),
    file('c', [spec('c1', { result: failed('no') })]),
    file('unnoted', [spec('u1')]),
  ];
  expect(runsOf(files, { turns: 'c1 inner a3 b1 a2 a1 u1', workers: [['c', 'a'], ['b']] })).toEqual(
    [
      ['c1 failed Error: no', 'a3 passed', 'a2 passed', 'off skipped', 'a1 passed'],
      ['b1 flaky'],
      ['u1 passed'],
    ],
  );
});

it("takes a beforeAll's error as its specs' failure, and an afterAll's as an error after them", () => {
  const before = suite('before', [spec('never', SKIPPED)], { result: failed('set-up') });
  const after = suite('after', [spec('ran'), spec('off', SKIPPED)], {
    result: failed('tear-down'),
  });
  expect(runsOf([file('a', [before, after])], { workers: [['a']] })).toEqual([
    ['never failed Error: set-up', 'ran passed', 'off skipped', 'Error: tear-down (after ran)'],
  ]);
});

it('places unhandled errors and files that fail to load', () => {
  const files = [file('a', [spec('one'), spec('two')]), file('b', [], { result: failed('load') })];
  const unhandled = [
    { message: 'during', VITEST_TEST_PATH: `${ROOT}/a`, VITEST_TEST_NAME: 'one' },
    { message: 'later', VITEST_TEST_PATH: `${ROOT}/a` },
    'nowhere',
  ];
  expect(runsOf(files, { workers: [['a'], ['b']], unhandled })).toEqual([
    [
      'one passed',
      'two passed',
      'during (after one)',
      'later (after two)',
      'nowhere (after undefined)',
    ],
    ['b: Error: load (after undefined)'],
  ]);
});
