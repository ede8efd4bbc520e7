import type { Kind } from './kinds';

/** How edits and advice are worded for one test framework. */
export interface Dialect {
  /** The package from which a file may import these names, in place of using them as globals. */
  imports?: { from: string; names: readonly string[] };
  /** Turns a fake clock off. */
  useRealTime: string;
  /** The functions that make one spy, and what follows a spy's name to forget its calls. */
  spyMakers: readonly string[];
  forgetCalls: string;
  /** Whether a spy that is put on a member comes off again as its spec ends. */
  removesSpies: boolean;
  /** By a function of the framework: the call that takes back all that it has done. */
  waysBack: Readonly<Record<string, string>>;
  /** In place of the usual advice for these kinds. */
  advice: Partial<Record<Kind, string>>;
}

/** Holds unless the runner gives another. */
export const JASMINE: Dialect = {
  useRealTime: 'jasmine.clock().uninstall()',
  spyMakers: ['createSpy'],
  forgetCalls: '.calls.reset()',
  removesSpies: true,
  waysBack: {},
  advice: {},
};
