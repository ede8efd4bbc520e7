import { stripVTControlCharacters } from 'node:util';
import { shellCommand } from '../model/shell';
import { count, printable } from '../model/text';

const OUTPUT_LINES = 40;

function quoted(output: string): string {
  const lines = stripVTControlCharacters(output).trim().split(/\r?\n/).slice(-OUTPUT_LINES);
  return lines.map((line) => `  ${printable(line.replaceAll('\t', '  '))}`.trimEnd()).join('\n');
}

function list(items: string[]): string {
  return items.map((item) => `\n  ${printable(item)}`).join('');
}

/** Why `hunt` or `replay` could not run. */
export const HUNT_ERRORS = {
  notACount: 'Give a whole number from 1 to 999999.',
  notADuration: 'Give a time such as 90s, 10m or 1h.',
  notACondition: (text: string) =>
    `"${printable(text)}" is not a stress condition. Give timers, cpu, tz, date or random, ` +
    'alone or with a value: timers=SEED, cpu=4, tz=Asia/Tokyo, date=2030-01-31T23:40, random=SEED.',
  oneCondition: 'A replay runs under one condition. Give it with its value, such as tz=Asia/Tokyo.',
  extraArgument: (argument: string) =>
    `Unexpected argument "${printable(argument)}". Arguments for ng test go after --.`,
  emptySeed: 'The seed is empty. Give the one that the failed run printed.',
  seedAndReport: 'Give a report or --seed, not both. The report holds the exact order.',

  noProject: (folder: string) =>
    `There is no angular.json or karma.conf.js for ${folder}. Run the command in the project's ` +
    'folder, or name the Karma config: karma-flake hunt -- path/to/karma.conf.js',
  unknownProject: (name: string, names: string[]) =>
    `angular.json has no project "${printable(name)}". It has:${list(names)}`,
  notKarma: (name: string | undefined) =>
    `${name === undefined ? 'No project in angular.json runs' : `The project "${name}" does not run`} ` +
    'its tests in Karma, and karma-flake works only with Karma and Jasmine.',
  whichProject: (names: string[]) =>
    `The report does not say which project it is from. Name one after --:${list(names)}`,
  notInstalled: (name: string, folder: string) =>
    `${name} is not installed in ${folder}. Install the project's packages first.`,
  noConfigFile: (file: string) => `The Karma config ${file} does not exist.`,
  badConfig: (file: string, error: unknown) =>
    `The Karma config ${file} could not be loaded:\n${quoted(String(error))}`,

  noBrowser: (variable: string, given: string | undefined) =>
    (given ? `${variable} is "${given}", where there is no browser.` : 'No browser was found.') +
    ` Install Chrome or Chromium, or set ${variable} to the path of one.`,
  browserFailed: (output: string) =>
    `The browser did not start:\n${quoted(output)}\n` +
    'Check CHROME_BIN, or choose a launcher of the Karma config with: -- --browsers=NAME',
  buildFailed: (command: string[], output: string) =>
    `The build failed, or Karma did not start. ${shellCommand(command)} printed:\n${quoted(output)}`,
  karmaEnded: (command: string[], output: string) =>
    `Karma ended before the work was done. ${shellCommand(command)} printed:\n${quoted(output)}`,
  loadFailed: (message: string) =>
    `The spec files failed while they loaded, before any spec could run:\n${quoted(message)}`,
  pagesDoNotStart: (message: string) =>
    `Several pages in a row started no spec: ${message}. If the suite loads slowly, raise --hang-after.`,
  noSpecs: 'There is no spec to run. Check the include patterns and filters.',
  noKarmaTab: "Karma's tab was not found in the browser, so the condition could not be set.",
  refusedCondition: (condition: string, reason: string) =>
    `The browser refused the condition ${condition}: ${reason}.`,
  noThrottling: 'CPU throttling needs Chrome or Chromium.',

  noRuns: (file: string) => `${file} records no spec that ran.`,
  noSuchRun: (file: string, runs: number) => `${file} has only ${count(runs, 'run')}.`,
  noSuchSpec: (text: string, file: string) => `No spec in ${file} matches "${printable(text)}".`,
  manySpecs: (text: string, matches: string[]) =>
    `"${printable(text)}" matches ${count(matches.length, 'spec')}. ` +
    `Give more of the name, or an id:${list(matches.slice(0, 10))}`,
  specGone: (name: string) =>
    `"${printable(name)}" did not run. It was renamed, moved, skipped or removed since.`,
  allGone:
    'None of the recorded specs is in this build. Run the command in the same folder as the ' +
    'recorded run, and check the project and the include patterns.',
};
