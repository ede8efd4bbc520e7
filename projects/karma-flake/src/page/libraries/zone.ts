interface ZoneFields {
  readonly parent: ZoneFields | null;
  get(key: string): unknown;
}

interface ZoneClass {
  readonly current: ZoneFields;
  assertZonePatched(): void;
  AsyncTestZoneSpec?: { prototype: { _finishCallbackIfDone?(): void } };
}

/** Looked up each time: some projects import zone.js only after Jasmine has loaded. */
function zoneClass(): ZoneClass | undefined {
  return (globalThis as { Zone?: ZoneClass }).Zone;
}

/** The nearest zone, from the current one outwards, that has an entry in `values`. */
export function findInZones<T>(values: WeakMap<object, T>): T | undefined {
  for (let zone = zoneClass()?.current ?? null; zone; zone = zone.parent) {
    const value = values.get(zone);
    if (value) return value;
  }
  return undefined;
}

/** The zone that zone.js/testing runs a hook or body in, given Jasmine's `this`. */
export function testZoneOf(userContext: unknown): object | undefined {
  return (userContext as { queueRunner?: { testProxyZone?: object } } | undefined)?.queueRunner
    ?.testProxyZone;
}

export function inFakeAsync(): boolean {
  return zoneClass()?.current.get('FakeAsyncTestZoneSpec') !== undefined;
}

/** A member as it was before zone.js patched it. Using it starts no change detection. */
export function unpatched<T extends object, K extends keyof T & string>(owner: T, name: K): T[K] {
  return (Reflect.get(owner, `__zone_symbol__${name}`) as T[K] | undefined) ?? owner[name];
}

/** NgZone refuses to start when `Promise` is not zone.js's own, even for a proxy of it. */
export function acceptWrappedPromise(): void {
  const zone = zoneClass();
  if (zone) zone.assertZonePatched = () => undefined;
}

let isCheckingAsyncTest = false;

/**
 * `waitForAsync` sets a timeout whenever its spec may be done. Where zone.js loads after the plugin,
 * its callback is hidden, so it is known by this caller.
 */
export function followAsyncTests(): void {
  const prototype = zoneClass()?.AsyncTestZoneSpec?.prototype;
  const check = prototype?._finishCallbackIfDone;
  if (!check) return;
  prototype._finishCallbackIfDone = function () {
    isCheckingAsyncTest = true;
    try {
      check.call(this);
    } finally {
      isCheckingAsyncTest = false;
    }
  };
}

/** Whether a timer that starts now is one that zone.js/testing looks after. */
export function isZoneTestTimer(): boolean {
  return isCheckingAsyncTest || inFakeAsync();
}

/** By its text: what zone.js hands on in the place of anyone's timer callback. */
export function isZoneTimerWrapper(text: string): boolean {
  return text.includes('return task.invoke.apply(this, arguments)');
}

export function isZoneKey(key: string): boolean {
  return key.startsWith('__zone_symbol__');
}

/** The reason, if these arguments of `console.error` are zone.js's notice of an unhandled rejection. */
export function rejectionLoggedByZone(
  args: unknown[],
  stack: string,
): { reason: unknown } | undefined {
  if (!/\bonUnhandledError\b/.test(stack)) return undefined;
  return { reason: args[args.indexOf('; Value:') + 1] };
}
