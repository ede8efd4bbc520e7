import { expect, it } from 'vitest';
import { checkProject, settingsOfRun } from '../../../src/vitest/support';

it.each([
  [{ mode: { dom: 'fail' } }, {}, "'fail' mode"],
  [{}, { KARMA_FLAKE_MODE: 'fail' }, "'fail' mode"],
  [{ retries: 2 }, {}, 'retries'],
  [{ cleanup: true }, {}, 'cleanup'],
  [{}, { KARMA_FLAKE_DEEP: 'true' }, 'a deep run'],
  [{}, { KARMA_FLAKE_SEED: '7' }, 'a seed'],
  [{ baseline: 'b.json' }, {}, 'a baseline'],
  [{ quarantine: 'q.json' }, {}, 'a quarantine list'],
])('refuses %j with %j', (options, env, what) => {
  expect(() => settingsOfRun(options, env, '/app')).toThrow(`does not support ${what}`);
});

it('takes the options that work, and watches nothing in a run', () => {
  const options = { mode: { dom: 'off' }, explain: false, history: 0 };
  expect(settingsOfRun(options, {}, '/app')).toMatchObject({ explain: false, watched: [] });
});

const check = (config: object, version = '4.1.0') =>
  checkProject({
    config: { browser: {}, environment: 'jsdom', ...config },
    vitest: { version },
  } as never);

it.each([
  [{ browser: { enabled: true } }, '5.0.0', 'does not support browser mode'],
  [{ environment: 'node' }, '4.1.0', 'does not support the environment "node"'],
  [{ runner: 'own.ts' }, '4.10.0', 'does not support a custom runner'],
  [{}, '4.0.18', 'This is Vitest 4.0.18. Install Vitest 4.1 or later.'],
])('refuses a project with %j on Vitest %s', (config, version, message) => {
  expect(() => check(config, version)).toThrow(message);
  expect(() => check({})).not.toThrow();
});
