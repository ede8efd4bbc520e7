import { expect, it } from 'vitest';
import type { KarmaConfig } from '../../../src/karma/karma-server';
import { setUpPage } from '../../../src/karma/page-setup';
import { readOptions } from '../../../src/run/read-options';

it.each([
  [5000, 30_000, 60_000],
  [5000, 120_000, 120_000],
  [5000, 2 ** 31 - 1, 600_000],
  [5000, 0, 60_000],
  [900_000, 0, 900_000],
])('takes a pingTimeout of %i, with %i for no activity, to %i', (ping, noActivity, expected) => {
  const timeouts = { pingTimeout: ping, browserNoActivityTimeout: noActivity };
  const config = { files: [], client: {}, urlRoot: '/', ...timeouts } as unknown as KarmaConfig;
  setUpPage(config, readOptions({}, {}, '/app'));
  expect(config.pingTimeout).toBe(expected);
});
