import { camelCase, maxBy } from 'lodash';

/** Removes `--name value`, `--name=value` and `--no-name`, in either spelling of the name. */
export function takeOption(
  args: readonly string[],
  name: string,
  { isSwitch = false } = {},
): { value?: string; rest: string[] } {
  const rest: string[] = [];
  let value: string | undefined;
  for (let i = 0; i < args.length; i++) {
    const [arg = '', next = '-'] = args.slice(i);
    const [, negated, key = '', inline] = /^--?(no-)?([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (camelCase(key) !== camelCase(name)) rest.push(arg);
    else if (negated) value = 'false';
    else if (inline !== undefined) value = inline;
    else if (isSwitch ? /^(true|false)$/.test(next) : !next.startsWith('-')) value = args[++i];
    else value = 'true';
  }
  return { value, rest };
}

export function withoutOptions(args: readonly string[], names: string[]): string[] {
  return names.reduce((left, name) => takeOption(left, name).rest, [...args]);
}

export function withoutSwitches(args: readonly string[], names: string[]): string[] {
  return names.reduce((left, name) => takeOption(left, name, { isSwitch: true }).rest, [...args]);
}

/**
 * Where the arguments of `karma start` name a config, or -1. Karma declares no option as a switch, so
 * it reads `--single-run karma.ci.js` as an option and its value, and then uses karma.conf.js.
 */
export function indexOfKarmaConfig(args: readonly string[]): number {
  const at = args.findIndex(
    (arg, i) => !arg.startsWith('-') && !/^-(?!-no-)[^=]+$/.test(args[i - 1] ?? ''),
  );
  // These options of `ng test` take several files.
  const isInList = args.slice(0, at).some((arg) => /^--(include|exclude|polyfills)\b/.test(arg));
  return !isInList && /\.[cm]?[jt]s$/.test(args[at] ?? '') ? at : -1;
}

/** What the arguments of `ng test`, `ng run` or `nx run` ask for. */
export interface TestArguments {
  project?: string;
  target?: string;
  rest: string[];
}

/** Takes out `app`, `--project app` or `app:test:ci`. The configuration stays, as an option. */
export function takeProject(args: readonly string[], known: readonly string[]): TestArguments {
  const { value, rest } = takeOption(args, 'project');
  const at = rest.findIndex(
    (arg, i) =>
      !arg.startsWith('-') && (i === 0 || (known.includes(arg) && !takesValue(rest[i - 1]))),
  );
  const given = value ?? rest[at];
  const others = rest.filter((_, i) => i !== at);
  if (given === undefined) return { rest: others };
  // Nx allows colons in the name of a project.
  const names = known.filter((name) => `${given}:`.startsWith(`${name}:`));
  const project = maxBy(names, 'length') ?? given;
  const [, target, configuration] = given.slice(project.length).split(':');
  if (configuration) others.unshift(`--configuration=${configuration}`);
  return { project, target, rest: others };
}

function takesValue(option = ''): boolean {
  return /^(-c|--(configuration|include|exclude|browsers|reporters|filter))$/.test(option);
}
