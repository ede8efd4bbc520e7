import type { Allowance } from './observations';

/** The global through which `karma-flake/testing` and the attach script reach the page's plugin. */
export const HOOKS_KEY = '__karmaFlake';

export interface PageHooks {
  /** Called once Jasmine has booted, before any spec is declared. */
  attach(): void;
  allow(rule: Omit<Allowance, 'owner' | 'stack'>): void;
  watchTestBed(testBed: object): void;
  /** These three are called by code that `fix` adds to its own copy of a spec file. */
  hasVariant(variant: number): boolean;
  follow(name: string, get: () => unknown, original?: unknown): void;
  noteAtStart(probe: number, read: () => unknown): void;
}

/** Undefined when the plugin is not in the Karma config. */
export function pageHooks(): PageHooks | undefined {
  return Reflect.get(globalThis, HOOKS_KEY) as PageHooks | undefined;
}

/** On a cloning provider: the stub that it clones. A change to that reaches every later clone. */
export const ORIGINAL_STUB: unique symbol = Symbol.for('karma-flake.original');

/** The global that lists the spec files which this page does not load, relative to the workspace. */
export const LEFT_OUT_KEY = '__karmaFlakeLeftOut';

/** The way from the user's code to the hooks, as source text. It needs no type and no import. */
export const PAGE_HOOKS = `Reflect.get(globalThis, '${HOOKS_KEY}')`;
