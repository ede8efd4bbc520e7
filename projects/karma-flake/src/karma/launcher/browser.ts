import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { FlakeError } from '../../model/flake-error';
import type { KarmaSetup } from '../../model/hunt';
import type { CustomLauncher, ConfigBuilder } from './project-config';

const NAME = 'KarmaFlake';
const KNOWN_BASE =
  /^(Chrome|ChromeCanary|Chromium|Firefox|FirefoxDeveloper|FirefoxNightly)(?:Headless)?$/;
const CHROME_NAMES = ['google-chrome', 'google-chrome-stable', 'chromium', 'chromium-browser'];

export interface Launcher {
  name: string;
  custom: Record<string, CustomLauncher>;
  /** The profile folder of a browser that speaks the DevTools protocol. */
  profile?: string;
}

/** The project's browser with its flags, switched to or from headless where that is possible. */
export function chooseLauncher(
  name = 'ChromeHeadless',
  { customLaunchers }: Pick<ConfigBuilder, 'customLaunchers'>,
  { window, profile }: Pick<KarmaSetup, 'window' | 'profile'>,
): Launcher {
  const launcher = { base: name, ...customLaunchers?.[name] };
  const family = KNOWN_BASE.exec(launcher.base)?.[1];
  if (family === undefined) return { name, custom: {} };

  let flags = launcher.flags ?? [];
  if (window === 'headless') launcher.base = `${family}Headless`;
  if (window === 'visible') {
    launcher.base = family;
    flags = flags.filter((flag) => !/^--?headless/.test(flag));
  }
  if (family.startsWith('Firefox'))
    return { name: NAME, custom: { [NAME]: { ...launcher, flags } } };

  if (family !== 'ChromeCanary') findChrome(family === 'Chrome' ? 'CHROME_BIN' : 'CHROMIUM_BIN');
  // Chrome refuses to start as root with its sandbox on.
  if (process.getuid?.() === 0) flags = [...flags, '--no-sandbox'];
  if (profile) {
    // On port 0, Chrome picks a free one and writes it into the profile.
    const others = flags.filter((flag) => !/^--(remote-debugging-port|user-data-dir)=/.test(flag));
    flags = [...others, '--remote-debugging-port=0'];
    launcher.chromeDataDir = profile;
  }
  return { name: NAME, custom: { [NAME]: { ...launcher, flags } }, profile };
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
