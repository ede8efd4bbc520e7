import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { FlakeError } from '../../model/flake-error';
import type { RunnerSetup } from '../../model/hunt';
import type { CustomLauncher, ConfigBuilder } from './project-config';

const NAME = 'KarmaFlake';
const KNOWN_BASE =
  /^(Chrome|ChromeCanary|Chromium|Firefox|FirefoxDeveloper|FirefoxNightly)(?:Headless)?$/;
const HEADLESS = /^--?headless/;
const PROFILE = /^--?(user-data-dir|profile)(=|$)/;
const CHROME_NAMES = ['google-chrome', 'google-chrome-stable', 'chromium', 'chromium-browser'];

export interface Launcher {
  name: string;
  /** All the custom launchers that Karma is to know. */
  custom: Record<string, CustomLauncher>;
  /** Set if the browser speaks the DevTools protocol. */
  devToolsPort?: number;
  /** How many of it can run side by side, each with its own storage and focus. */
  jobs: number;
}

/** The project's browser with its flags, switched to or from headless where that is possible. */
export function chooseLauncher(
  name = 'ChromeHeadless',
  { customLaunchers = {} }: Pick<ConfigBuilder, 'customLaunchers'>,
  {
    window,
    devToolsPort,
    jobs: wanted = 1,
  }: Pick<RunnerSetup, 'window' | 'jobs'> & Pick<Launcher, 'devToolsPort'>,
): Launcher {
  const launcher = { ...definitionOf({ base: name }, customLaunchers) };
  const family = KNOWN_BASE.exec(launcher.base)?.[1];
  if (family === undefined) return { name, custom: customLaunchers, jobs: 1 };

  let flags = launcher.flags ?? [];
  if (window === 'headless') launcher.base = `${family}Headless`;
  if (window === 'visible') {
    launcher.base = family;
    flags = flags.filter((flag) => !HEADLESS.test(flag));
  }
  const hasOwnProfile =
    'chromeDataDir' in launcher ||
    'profile' in launcher ||
    flags.some((flag) => PROFILE.test(flag));
  const isHeadless = launcher.base !== family || flags.some((flag) => HEADLESS.test(flag));
  const jobs = isHeadless && !hasOwnProfile && !devToolsPort ? wanted : 1;
  if (family.startsWith('Firefox'))
    return { name: NAME, custom: { [NAME]: { ...launcher, flags } }, jobs };

  if (family !== 'ChromeCanary') findChrome(family === 'Chrome' ? 'CHROME_BIN' : 'CHROMIUM_BIN');
  // Chrome refuses to start as root with its sandbox on.
  if (process.getuid?.() === 0) flags = [...flags, '--no-sandbox'];
  if (devToolsPort || jobs > 1) {
    // On port 0, each browser picks a free one.
    const others = flags.filter((flag) => !flag.startsWith('--remote-debugging-port='));
    flags = [...others, `--remote-debugging-port=${devToolsPort ?? 0}`];
  }
  return { name: NAME, custom: { [NAME]: { ...launcher, flags } }, devToolsPort, jobs };
}

/** Where a base is itself a custom launcher, even one named ChromeHeadless, Karma uses that alone. */
function definitionOf(launcher: CustomLauncher, custom: Launcher['custom']): CustomLauncher {
  const { [launcher.base]: inner, ...others } = custom;
  return inner ? definitionOf(inner, others) : launcher;
}

/** On macOS and Windows the launcher knows where Chrome is installed; on Linux it misses Chromium. */
function findChrome(variable: string): void {
  if (process.platform !== 'linux') return;
  const given = process.env[variable];
  const folders = ['.', ...(process.env['PATH'] ?? '').split(delimiter)];
  const found = (given ? [given.replace(/^(["'])(.*)\1$/, '$2')] : CHROME_NAMES)
    .flatMap((name) => folders.slice(name.includes('/') ? 0 : 1).map((dir) => resolve(dir, name)))
    .find((file) => existsSync(file));
  if (!found) {
    throw new FlakeError(
      (given ? `${variable} is "${given}", where there is no browser.` : 'No browser was found.') +
        ` Install Chrome or Chromium, or set ${variable} to the path of one.`,
    );
  }
  process.env[variable] = found;
}
