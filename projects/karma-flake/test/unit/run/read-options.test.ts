import { resolve } from 'node:path';
import { expect, it } from 'vitest';
import { readOptions } from '../../../src/run/read-options';

const read = (given: unknown, env = {}) => readOptions(given, env, resolve('/app'));

it('warns of every kind but promises by default', () => {
  const { promise, ...others } = read(undefined).modes;
  expect([promise, new Set(Object.values(others))]).toEqual(['off', new Set(['warn'])]);
  expect(read({ mode: 'fail' }).modes).toMatchObject({ timer: 'fail', promise: 'off' });
});

it('takes a mode per kind', () => {
  const { modes } = read({ mode: { default: 'fail', console: 'off', promise: 'warn' } });
  expect(modes).toMatchObject({ mutation: 'fail', console: 'off', promise: 'warn' });
});

it.each([
  [{}, {}, false, false],
  [{ settle: false, retries: 2 }, {}, false, false],
  [{ settle: true }, {}, true, true],
  [{ settle: '2m' }, {}, true, 120_000],
  [{ cleanup: true }, {}, true, true],
  [{ mode: { timer: 'fail' } }, {}, true, true],
  [{ mode: 'fail', settle: false }, {}, true, false],
  [{}, { KARMA_FLAKE_MODE: 'fail' }, true, true],
  [{}, { KARMA_FLAKE_DEEP: 'true' }, true, true],
])('takes %j %j for deep: %s, with settle: %s', (given, env, isDeep, settle) => {
  const settings = read(given, env);
  expect(settings).toMatchObject({ isDeep, settle });
  expect(settings.watched.includes('module')).toBe(isDeep);
});

it('has a light run look for a costly kind that is named', () => {
  expect(read({ mode: { module: 'warn' } })).toMatchObject({
    isDeep: false,
    watched: expect.arrayContaining(['module']),
  });
});

it('lets the environment override the config', () => {
  const given = { mode: { timer: 'warn', console: 'off' }, seed: 7, dir: 'a', retries: 1 };
  const env = {
    KARMA_FLAKE_MODE: 'fail',
    KARMA_FLAKE_SEED: '007',
    KARMA_FLAKE_DIR: 'b',
    KARMA_FLAKE_RETRIES: '0',
  };
  expect(read(given)).toMatchObject({ seed: '7', dir: resolve('/app/a'), retries: 1 });
  expect(read(given, env)).toMatchObject({
    seed: '007',
    dir: resolve('/app/b'),
    retries: 0,
    modes: { timer: 'fail', console: 'off' },
  });
});

it.each([
  [{ mod: 'warn' }, {}, /^unknown option flake\.mod\. Accepted: mode, seed, dir, /],
  [{ mode: 'loud' }, {}, "flake.mode cannot be 'loud'. Accepted: 'warn', 'fail', 'off'."],
  [
    { mode: { timers: 'off' } },
    {},
    /^unknown option flake\.mode\.timers\. Accepted: default, mutation, /,
  ],
  [
    { mode: { timer: true } },
    {},
    "flake.mode.timer cannot be true. Accepted: 'warn', 'fail', 'off'.",
  ],
  [{ cleanup: 'yes' }, {}, "flake.cleanup cannot be 'yes'. Accepted: true, false."],
  [{ retries: -1 }, {}, 'flake.retries cannot be -1. Accepted: a whole number from 0.'],
  [
    { ignore: [{ kind: 'timers' }] },
    {},
    /^flake\.ignore\[0\]\.kind\[0\] cannot be 'timers'\. Accepted: 'mutation', /,
  ],
  [
    { ignore: [{ reason: 'x' }] },
    {},
    /^flake\.ignore\[0\] cannot be .* at least one of kind, spec/,
  ],
  ['warn', {}, /^flake cannot be 'warn'\. Accepted: an object with mode, /],
  [
    {},
    { KARMA_FLAKE_MODE: 'on' },
    "KARMA_FLAKE_MODE cannot be 'on'. Accepted: 'warn', 'fail', 'off'.",
  ],
  [
    {},
    { KARMA_FLAKE_RETRIES: 'two' },
    "KARMA_FLAKE_RETRIES cannot be 'two'. Accepted: a whole number from 0.",
  ],
])('refuses %j %j by name', (given, env, message) => {
  expect(() => read(given, env)).toThrow(message);
});
