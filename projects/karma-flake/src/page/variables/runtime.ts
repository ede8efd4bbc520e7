// What instrumented scripts call.
import { RUNTIME_KEY, type Runtime } from '../../model/variables';
import { isReference } from '../libraries/javascript';

const givenTo = new Map<number, unknown[]>();

function after<T>(value: T, call?: number): T {
  const given = runtime.isOpen && call !== undefined ? givenTo.get(call) : undefined;
  if (given && call !== undefined) {
    givenTo.delete(call);
    if (isReference(value)) runtime.argumentsOf.set(value, given);
  }
  runtime.check?.(false);
  return value;
}

const runtime: Runtime = Object.assign(after, {
  enter: (): void => runtime.check?.(true),
  runs: (): boolean => true,
  pause: (): undefined => undefined,
  given<T>(call: number, value: T): T {
    if (runtime.isOpen) givenTo.set(call, [...(givenTo.get(call) ?? []), value]);
    return value;
  },
  isOpen: true,
  variables: [],
  fields: [],
  argumentsOf: new WeakMap(),
});

export function installRuntime(): void {
  Object.defineProperty(window, RUNTIME_KEY, { value: runtime });
}
