// What `restoreAfterEach` reads of an object. Unlike the detectors it runs once a spec and keeps
// nothing afterwards, so it reads every item, key, call and subscriber.
import { isBookkeepingKey, isClassKey, isRendered, isSignal } from '../page/libraries/angular';
import { fixedResultOf, isSpy, libraryOf, type Spy } from '../page/libraries/spies';
import { isObservable } from '../page/libraries/rxjs';
import { fixedValuesOf } from '../page/libraries/rxjs-copy';
import { ENTRIES, MEMBERS, RETURNED, STRATEGY, type Facet } from '../page/state/facets';
import { read, readProperties, readSymbols, restore, type Reading } from '../page/state/reading';
import { Snapshot } from '../page/state/snapshot';
import { isRevokedProxy, staysShared } from './cloneable';

const UNNAMED_LIST = { label: '', isList: true, describe: () => '' };

/** Objects that no property has as its value. */
const ALSO_REACHED: Facet = UNNAMED_LIST;

const ALL_CALLS: Facet = {
  ...UNNAMED_LIST,
  isSideEffect: true,
  restore: (spy: Spy, calls: object[]) => libraryOf(spy).setCalls(spy, calls),
};

/** Each key in order, followed by whether it is enumerable. A key that is set anew stands last. */
const KEYS: Facet = {
  ...UNNAMED_LIST,
  restore: (object: object, keys: unknown[]) => {
    for (let at = 0; at < keys.length; at += 2) {
      const [key, enumerable] = [keys[at] as PropertyKey, keys[at + 1] as boolean];
      const property = { ...Object.getOwnPropertyDescriptor(object, key), enumerable };
      if (Object.isExtensible(object)) Reflect.deleteProperty(object, key);
      Reflect.defineProperty(object, key, property);
    }
  },
};

/** Notes all values that can be reached from `root`. Returns a function that puts them back. */
export function saveValues(root: unknown): () => void {
  const snapshot = new Snapshot([root], readAll);
  return () => {
    for (const { saved, key, before } of snapshot.differences()) restore(saved.target, key, before);
  };
}

function readAll(object: object): Reading | undefined {
  if (isRevokedProxy(object)) return undefined;
  if (isSpy(object)) {
    const library = libraryOf(object);
    const plan = library.planOf(object);
    return [
      ALL_CALLS,
      [...library.callsOf(object)],
      STRATEGY,
      plan,
      RETURNED,
      fixedResultOf(plan)?.value,
    ];
  }
  if (isSignal(object) || object instanceof Date) return read(object, false);
  const isFunction = typeof object === 'function';
  if (!isFunction && (staysShared(object) || isRendered(object))) return undefined;
  const names = Object.getOwnPropertyNames(object).filter(
    (key) => !isBookkeepingKey(key) && !(isFunction && isClassKey(key)),
  );
  const keys = [...names, ...Object.getOwnPropertySymbols(object)];
  const properties = keys.map((key) => Object.getOwnPropertyDescriptor(object, key));
  // The accessors of `createSpyObj` are spies.
  const accessors = properties.flatMap((property) => [property?.get, property?.set]);
  const emitted = (isObservable(object) && fixedValuesOf(object)) || [];
  return [
    object instanceof Map ? [ENTRIES, [...object].flat()] : [],
    object instanceof Set ? [MEMBERS, [...object]] : [],
    readProperties(object, [], names),
    readSymbols(object),
    [KEYS, keys.flatMap((key, at) => [key, properties[at]?.enumerable])],
    [ALSO_REACHED, [...accessors, ...emitted]],
  ].flat();
}
