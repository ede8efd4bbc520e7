import { printable } from '../model/text';
const UNEDITABLE = {
  syntax: 'it has a syntax error',
  'no-frameworks': 'it has no single "frameworks" list of its own',
  'no-plugins': 'its "plugins" list is built elsewhere',
  'no-jasmine': 'its "frameworks" list lacks Jasmine, which karma-flake needs',
  missing: 'the file does not exist',
};

export type Uneditable = keyof typeof UNEDITABLE;

export function addByHand(file: string, why: Uneditable): string {
  return [
    `Left ${printable(file)} alone: ${UNEDITABLE[why]}.`,
    'Unless a config that it extends has karma-flake, add these lines after its last config.set():',
    '',
    "    config.plugins.push(require('karma-flake'));",
    "    config.frameworks.push('flake');",
    '',
  ].join('\n');
}

export function skippedProject(project: string, runner: string): string {
  return `Skipped ${printable(project)}: it tests with ${printable(runner)}.`;
}

export function cannotNameConfig(project: string): string {
  return (
    `Skipped ${printable(project)}: before Angular 21, @angular/build:unit-test reads no Karma ` +
    'config. Update Angular, or use the @angular/build:karma builder.'
  );
}

export function adoptedConfig(project: string, file: string): string {
  return `${printable(project)} did not use ${printable(file)} before. All its settings now apply.`;
}

export function notAKarmaWorkspace(runners: string[]): string {
  const found =
    runners.length > 0
      ? `the tests here run on ${printable(runners.join(' and '))}`
      : 'angular.json has no Karma test target';
  return (
    `karma-flake is a Karma plugin, and ${found}. Nothing was set up. ` +
    'Remove the package with: npm uninstall karma-flake'
  );
}

export function unknownProject(project: string, known: string[]): string {
  return printable(`angular.json has no project "${project}". It has: ${known.join(', ')}.`);
}

export function unreadableWorkspace(problem: string | undefined): string {
  return problem
    ? `angular.json is not valid JSON: ${problem}.`
    : 'There is no angular.json here. Without the Angular CLI, add karma-flake to the Karma config by hand.';
}

export function setUpDone(changed: boolean): string {
  return changed
    ? 'karma-flake is set up. Run "ng test" to see what it finds.'
    : 'karma-flake was already set up.';
}
