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

/** What Jasmine gives `addExpectationResult`. Thrown errors come with no matcher. */
export interface Expectation {
  passed: boolean;
  matcherName?: string;
  message?: string;
}

interface Runnable {
  addExpectationResult(passed: boolean, data: Expectation, ...rest: unknown[]): unknown;
}

interface Internals {
  Spec: { prototype: Runnable };
  Suite: {
    prototype: Runnable & { addChild(this: JasmineSuite, child: JasmineNode): void };
  };
}

/** Jasmine 6 moved its classes under `private`. */
function internals(): Internals {
  const namespace = jasmine as unknown as Internals & { private?: Internals };
  return namespace.private?.Suite ? namespace.private : namespace;
}

export function isSuite(node: JasmineNode): node is JasmineSuite {
  return 'children' in node;
}

/** The public `topSuite()` shows only read-only copies; this gives the nodes themselves. */
export function onDeclared(listener: (node: JasmineNode, parent: JasmineSuite) => void): void {
  const { prototype } = internals().Suite;
  const { addChild } = prototype;
  if (typeof addChild !== 'function') throw new Error('Jasmine has no Suite.addChild');
  prototype.addChild = function (child) {
    listener(child, this);
    addChild.call(this, child);
  };
}

export function onExpectation(listener: (expectation: Expectation) => void): void {
  for (const { prototype } of [internals().Spec, internals().Suite]) {
    const { addExpectationResult } = prototype;
    prototype.addExpectationResult = function (passed, data, ...rest) {
      if (data.matcherName) listener(data);
      return addExpectationResult.call(this, passed, data, ...rest);
    };
  }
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
