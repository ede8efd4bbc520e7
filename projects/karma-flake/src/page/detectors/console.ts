import { isSpy } from '../libraries/spies';
import { rejectionLoggedByZone } from '../libraries/zone';
import type { ConsoleMethod } from '../../model/options';
import { describeThrown, shorten } from '../core/describe';
import type { Page } from '../core/detector';
import { reportLate, stackOfThrown } from '../core/late-failure';
import type { Owner } from '../core/owner';
import { captureStack } from '../core/stack';
import { onCall } from '../core/wrap';

/** Different messages reported per owner. */
const MAX_MESSAGES = 10;

/** Console output that no spy expected. */
export function watchConsole(page: Page): undefined {
  const { config, ownership } = page;
  const reported = new WeakMap<Owner, Set<string>>();

  function onOutput(method: ConsoleMethod, args: unknown[]): void {
    const owner = ownership.current();
    if (!owner || owner.isRoot) return;
    const isUnexpected = config.console.includes(method) && !isSpy(console[method]);
    const isLate = ownership.isLate(owner);
    const messages = reported.get(owner) ?? new Set<string>();
    if (!(isUnexpected || isLate) || messages.size >= MAX_MESSAGES) return;
    const message = messageOf(args);
    if (messages.has(message)) return;

    const stack = captureStack();
    const caught = method === 'error' ? caughtByFramework(args, stack) : undefined;
    const isLateError = caught !== undefined && isLate;
    const kind = isLateError ? 'late-error' : 'console';
    if (!config.kinds.includes(kind) || !(isLateError || isUnexpected)) return;
    reported.set(owner, messages.add(message));
    reportLate(page, {
      kind,
      owner,
      subject: isLateError ? caught.subject : `console.${method}`,
      detail: caught ? messageOf([caught.thrown]) : message,
      work: isLateError ? ownership.late : undefined,
      stack: `${stack}\n${stackOfThrown(caught?.thrown) ?? ''}`,
    });
  }

  for (const method of new Set<ConsoleMethod>(['error', ...config.console])) {
    onCall(console, [method], (args) => onOutput(method, args));
  }
}

function messageOf(args: unknown[]): string {
  return shorten(args.map(describeThrown).join(' '), 400);
}

/** zone.js and Angular's ErrorHandler print what they catch, instead of throwing it on. */
function caughtByFramework(
  args: unknown[],
  stack: string,
): { subject: string; thrown: unknown } | undefined {
  if (args[0] === 'ERROR' && stack.includes('handleError'))
    return { subject: 'error', thrown: args[1] };
  const rejection = rejectionLoggedByZone(args, stack);
  return rejection && { subject: 'unhandled rejection', thrown: rejection.reason };
}
