// Where a snapshot starts: the registered variables, Jasmine's settings, and libraries' globals.
import type { Reach, RuntimeVariable } from '../../model/variables';
import { onCall } from '../core/wrap';
import { isReference } from '../libraries/javascript';
import type { SnapshotRoot } from './variable-snapshot';

const SETTINGS = [
  'DEFAULT_TIMEOUT_INTERVAL',
  'MAX_PRETTY_PRINT_ARRAY_LENGTH',
  'MAX_PRETTY_PRINT_CHARS',
  'MAX_PRETTY_PRINT_DEPTH',
];
const OPTIONS = ['failSpecWithNoExpectations', 'stopSpecOnExpectationFailure'] as const;
const TEST_GLOBALS =
  /^(__(karma|coverage|zone|jasmine)|jasmine|jsApiReporter$|webpackChunk|Zone$|ng$|ngDevMode$)/;

const browserGlobals = new Set(Object.keys(window));

/** Call before the spec files load, as they may change a setting that Jasmine does not show. */
export function jasmineSettings(): SnapshotRoot[] {
  const env = jasmine.getEnv();
  let allowsRespy: unknown = false;
  onCall(env, ['allowRespy'], ([allow]) => (allowsRespy = allow));
  const settings: Omit<RuntimeVariable, 'place'>[] = [
    { name: 'allowRespy', get: () => allowsRespy, set: (allow) => env.allowRespy(Boolean(allow)) },
    ...SETTINGS.map((name) => ({
      name,
      get: () => Reflect.get(jasmine, name) as unknown,
      set: (value: unknown) => Reflect.set(jasmine, name, value),
    })),
    ...OPTIONS.map((name) => ({
      name,
      get: () => env.configuration()[name],
      set: (value: unknown) => env.configure({ [name]: value }),
    })),
  ];
  return settings.map((each) => ({
    id: each.name,
    kind: 'setting',
    variable: { ...each, place: '' },
  }));
}

export function variableRoots(variables: readonly RuntimeVariable[], reach: Reach): SnapshotRoot[] {
  // A function that runs twice registers its variables twice.
  const seen = new Map<string, number>();
  return [...(reach === 'libraries' ? addedGlobals() : []), ...variables].map((variable) => {
    const name = variable.place || variable.name;
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return { id: `${name}/${seen.get(name)}`, kind: 'variable', variable };
  });
}

/** The `this` of a `beforeAll`, without the runner that zone.js notes in it. */
export function contextAsVariable(context: unknown): RuntimeVariable {
  let own: object | undefined;
  const copy = (): object => ({ ...(context as object), queueRunner: undefined });
  return { name: 'this', place: '', get: () => (own ??= copy()) };
}

/** Some libraries keep their state on `window`, as ng-mocks does. No minifier has renamed those. */
function addedGlobals(): RuntimeVariable[] {
  return Object.keys(window)
    .filter((name) => !browserGlobals.has(name) && !TEST_GLOBALS.test(name))
    .flatMap((name) => {
      const value: unknown = Object.getOwnPropertyDescriptor(window, name)?.value;
      return isReference(value) ? { name, place: '', get: () => value } : [];
    });
}
