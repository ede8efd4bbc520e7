// Where a snapshot starts: the registered variables, the framework's settings, and libraries' globals.
import type { Reach, RuntimeVariable } from '../../model/variables';
import { isReference } from '../libraries/javascript';
import type { SnapshotRoot } from './variable-snapshot';

const TEST_GLOBALS =
  /^(__(karma|coverage|zone|jasmine|vitest)|jasmine|jsApiReporter$|webpackChunk|Zone$|ng$|ngDevMode$)/;

const browserGlobals = new Set(Object.keys(window));

export function settingRoots(settings: Omit<RuntimeVariable, 'place'>[]): SnapshotRoot[] {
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
