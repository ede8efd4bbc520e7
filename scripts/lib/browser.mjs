import { existsSync, readFileSync } from 'node:fs';
import { findOnPath, isExecutable, stop, succeeds } from './commands.mjs';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome'];

/** Chrome's installers for macOS and Windows leave it off the PATH. */
const USUAL_PLACES = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  `${process.env.ProgramFiles}\\Google\\Chrome\\Application\\chrome.exe`,
];

/** Finds or installs Chrome or Chromium, and points `CHROME_BIN` at it. */
export function ensureChrome() {
  process.env.CHROME_BIN = configuredChrome() ?? installedChrome() ?? installChromium();
}

export function ensureFirefox() {
  const installed = () => findOnPath('firefox-esr', 'firefox');
  process.env.FIREFOX_BIN ||=
    installed() ||
    (installDebianPackage('firefox-esr') && installed()) ||
    stop('No Firefox found. Install it, or set FIREFOX_BIN to its path.');
}

function configuredChrome() {
  const given = process.env.CHROME_BIN;
  if (!given) return undefined;
  if (isExecutable(given)) return given;
  return (
    findOnPath(given) ??
    stop(`CHROME_BIN is "${given}", which is not a program. Correct it, or unset it.`)
  );
}

function installedChrome() {
  return findOnPath(...NAMES) ?? USUAL_PLACES.find(isExecutable);
}

function installChromium() {
  return (
    (installDebianPackage('chromium') && installedChrome()) ||
    stop(
      'No browser found. Install Chrome or Chromium (on Debian: sudo apt-get install chromium), ' +
        'or set CHROME_BIN to its path.',
    )
  );
}

/** Only on Debian itself: Ubuntu's browser packages are snaps. Never asks for a password. */
function installDebianPackage(name) {
  const release = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  const asRoot = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
  const needed = ['apt-get', ...asRoot.slice(0, 1)];
  if (!/^ID=debian$/m.test(release) || !needed.every((command) => findOnPath(command)))
    return false;
  console.log(`Installing Debian's ${name}.`);
  const aptGet = [...asRoot, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq'];
  // One unreachable source fails the update, and the install may still work.
  succeeds(...aptGet, 'update');
  return succeeds(...aptGet, 'install', '-y', '--no-install-recommends', name);
}
