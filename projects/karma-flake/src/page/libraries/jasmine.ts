/** A hook or a spec's body, as Jasmine queues it. */
export interface Queueable {
  fn?: ((this: unknown, ...args: unknown[]) => unknown) | null;
}

export interface JasmineSpec {
  id: string;
  description: string;
  queueableFn: Queueable;
  /** Forgets its result, so that it can run again. */
  reset(): void;
}

export interface JasmineSuite {
  id: string;
  description: string;
  children: (JasmineSpec | JasmineSuite)[];
  beforeAllFns: Queueable[];
  beforeFns: Queueable[];
  afterFns: Queueable[];
  afterAllFns: Queueable[];
}

export type JasmineNode = JasmineSpec | JasmineSuite;

/** What `expect()` and `expectAsync()` hand each matcher's result to. */
export interface Expector {
  matcherName: string;
  actual: unknown;
  buildMessage(result: { pass: boolean }): string;
  processResult(...args: unknown[]): void;
  addExpectationResult(passed: boolean, result: { message: string }): void;
}

interface Internals {
  Expector: { prototype: Expector };
  Suite: { prototype: { addChild(this: JasmineSuite, child: JasmineNode): void } };
}

/** Jasmine 6 moved its classes under `private`. */
function internals(): Internals {
  const namespace = jasmine as unknown as Internals & { private?: Internals };
  return namespace.private?.Suite ? namespace.private : namespace;
}

/** By its callback's text: the timeout with which Jasmine limits a hook or a spec. */
export function isTimeLimit(text: string): boolean {
  return text.includes('Timeout - Async function did not complete');
}

export function isSuite(node: JasmineNode): node is JasmineSuite {
  return 'children' in node;
}

/** The public `topSuite()` shows only read-only copies; `addChild` is given the nodes themselves. */
export function suitePrototype(): object {
  const { prototype } = internals().Suite;
  if (typeof prototype.addChild !== 'function') throw new Error('Jasmine has no Suite.addChild');
  return prototype;
}

export function expectorPrototype(): Expector {
  const { prototype } = internals().Expector;
  if (typeof prototype.buildMessage !== 'function')
    throw new Error('Jasmine has no Expector.buildMessage');
  return prototype;
}

/** Replaces a member of one of Jasmine's objects without Jasmine 6's monkey-patching warning. */
export function replaceMember<T extends object, K extends keyof T>(
  owner: T,
  name: K,
  value: T[K],
): void {
  Object.defineProperty(owner, name, {
    value,
    writable: true,
    configurable: true,
    enumerable: true,
  });
}

/** Makes the coming `execute()` run the tree as it stands: no shuffle, filter or `fit`. */
export function executeTreeAsItStands(): void {
  const env = jasmine.getEnv();
  const execute = env.execute.bind(env) as (ids: unknown) => Promise<jasmine.JasmineDoneInfo>;
  replaceMember(env, 'execute', (() => {
    env.configure({ random: false, specFilter: () => true });
    return execute([env.topSuite().id]);
  }) as typeof env.execute);
}
