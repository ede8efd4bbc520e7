import { ABSENT } from '../core/describe';
import type { Page } from '../core/detector';
import { PageState } from '../state/page-state';
import { allPresent, diffing, PRESENT, Writes } from '../state/probe';

/** The calls by which time is faked now, as a user writes them. */
const installed = new Set<string>();
let replacedGlobals: readonly string[] = [];

/** Such a member of `window` is the fake clock's, and no changed global. */
export function isFakedWithTime(key: string): boolean {
  return installed.size > 0 && replacedGlobals.includes(key);
}

/** A framework's fake clock left installed. The framework says when one comes and goes. */
export class FakeTime extends PageState<string> {
  private readonly writes: Writes<string>;

  constructor(page: Page, globals: readonly string[], uninstall: () => void) {
    const writes = new Writes<string>(page);
    super(page, {
      kind: 'clock',
      changes: diffing(() => allPresent(installed)),
      get: (call) => (installed.has(call) ? PRESENT : ABSENT),
      restore: (_call, value) => value === ABSENT && uninstall(),
      subject: (call) => call,
      writes,
    });
    this.writes = writes;
    replacedGlobals = globals;
  }

  noteInstalled(call: string): void {
    installed.add(call);
    this.writes.note(call);
  }

  noteUninstalled(): void {
    installed.clear();
  }
}
