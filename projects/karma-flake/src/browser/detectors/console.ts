import { isSpy } from '../../adapters/jasmine-spies';
import type { ConsoleMethod } from '../../model/options';
import { shorten } from '../describe';
import type { Page } from '../detector';
import { describeThrown, reportLate } from '../late-failure';
import type { Owner } from '../owner';
import { captureStack } from '../stack';
import { wrapMethod } from '../wrap';

/** zone.js and Angular's ErrorHandler print what they catch instead of throwing it. */
const CAUGHT_BY_FRAMEWORK = /^(ERROR|Unhandled Promise rejection:)$/;

/** Different messages reported per owner. */
const MAX_MESSAGES = 10;

/** Console output that no spy expected. */
export function watchConsole(page: Page): undefined {
  const { config, ownership, link } = page;
  const reported = new WeakMap<Owner, Set<string>>();

  function onCall(method: ConsoleMethod, args: unknown[]): void {
    const owner = ownership.current();
    if (!owner || owner.isRoot) return;
    const [first, second] = args;
    const isCaught =
      method === 'error' && typeof first === 'string' && CAUGHT_BY_FRAMEWORK.test(first);
    const isLateError = isCaught && ownership.isLate(owner);
    const isUnexpected = config.console.includes(method) && !isSpy(console[method]);
    const kind = isLateError ? 'late-error' : 'console';
    if (!config.kinds.includes(kind) || !(isLateError || isUnexpected)) return;

    // zone.js gives the message first, and the value itself after "; Value:".
    const thrown = args.includes('; Value:') ? args[args.indexOf('; Value:') + 1] : second;
    const detail = isCaught
      ? describeThrown(thrown)
      : shorten(args.map(describeThrown).join(' '), 400);
    const messages = reported.get(owner) ?? new Set<string>();
    if (messages.has(detail) || messages.size >= MAX_MESSAGES) return;
    reported.set(owner, messages.add(detail));
    const subject = isLateError
      ? first === 'ERROR'
        ? 'error'
        : 'unhandled rejection'
      : `console.${method}`;
    const work = isLateError ? ownership.late : undefined;
    reportLate(page, { kind, owner, subject, detail, work, stack: captureStack() });
  }

  for (const method of new Set<ConsoleMethod>(['error', ...config.console])) {
    wrapMethod(console, method, (proceed, args) => {
      link.guard('console', () => onCall(method, args));
      proceed(...args);
    });
  }
}
