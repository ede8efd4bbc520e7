import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { chooseLauncher } from '../../../../src/karma/launcher/browser';

const customLaunchers = {
  Ci: {
    base: 'ChromeHeadless',
    flags: ['--lang=cy', '--headless=new', '--remote-debugging-port=9222'],
  },
  Grid: { base: 'WebDriver' },
};
const choose = (name: string | undefined, window: any, devToolsPort?: number) => {
  const { custom, ...launcher } = chooseLauncher(
    name,
    { customLaunchers },
    { window, devToolsPort },
  );
  const flags = custom[launcher.name]?.flags?.filter((flag) => flag !== '--no-sandbox');
  return { ...launcher, ...custom[launcher.name], flags };
};

beforeEach(() => void vi.stubEnv('CHROME_BIN', process.execPath));
afterEach(() => void vi.unstubAllEnvs());

it.each([
  [undefined, 'headless', 'ChromeHeadless'],
  ['Chrome', 'headless', 'ChromeHeadless'],
  ['Chrome', 'as-configured', 'Chrome'],
  ['Firefox', 'headless', 'FirefoxHeadless'],
  ['FirefoxHeadless', 'visible', 'Firefox'],
])('runs %s %s as %s', (name, window, base) => {
  expect(choose(name, window).base).toBe(base);
});

it("keeps the project's flags, apart from those in its way", () => {
  expect(choose('Ci', 'headless').flags).toEqual(customLaunchers.Ci.flags);
  expect(choose('Ci', 'visible', 4000)).toMatchObject({
    base: 'Chrome',
    flags: ['--lang=cy', '--remote-debugging-port=4000'],
  });
});

it('leaves a launcher that it does not know as it is, without DevTools', () => {
  expect(choose('Grid', 'headless', 4000)).toEqual({ name: 'Grid', base: 'WebDriver', jobs: 1 });
});

it.each(['ChromeHeadless', 'Outer'])('follows %s to a launcher with a built-in name', (name) => {
  const customLaunchers = {
    ChromeHeadless: { base: 'Chrome', flags: ['--lang=cy'] },
    Outer: { base: 'ChromeHeadless', flags: ['--lang=de'] },
  };
  const { custom } = chooseLauncher(name, { customLaunchers }, { window: 'headless' });
  expect(Object.values(custom)).toEqual([
    { base: 'ChromeHeadless', flags: expect.arrayContaining(['--lang=cy']) },
  ]);
});

it.runIf(process.platform === 'linux')('says what to do when there is no browser', () => {
  vi.stubEnv('CHROME_BIN', '').stubEnv('PATH', '');
  expect(() => choose('Chrome', 'headless')).toThrow(/No browser was found.*CHROME_BIN/);
});
