import type { Kind } from '../../model/kinds';
import type { Page } from './detector';
import { isInstance, peek } from './peek';
import type { Work } from './work';
import type { Owner } from './owner';

export function stackOfThrown(thrown: unknown): string | undefined {
  const stack = isInstance(thrown, Error) ? peek(thrown, 'stack') : undefined;
  return typeof stack === 'string' ? stack : undefined;
}

export interface LateFailure {
  kind: Kind;
  owner: Owner;
  subject: string;
  detail?: string;
  /** What led to it: its stack has the line that scheduled the failure. */
  work?: Work;
  /** Where the failure itself happened, for when the work's stack has no line of the project's. */
  stack?: string;
}

/** Reports something that its owner caused after its time, as reaching the spec running now. */
export function reportLate(
  { ownership, observations }: Page,
  { work, stack, ...seen }: LateFailure,
): void {
  const stacks = [work?.owner === seen.owner ? work.stack : undefined, stack].filter(Boolean);
  const reported = observations.report({
    ...seen,
    stack: stacks.join('\n'),
    during: ownership.spec?.index,
    isLate: seen.owner.ended || undefined,
  });
  if (ownership.spec && ownership.spec !== seen.owner) observations.reach(reported);
}
