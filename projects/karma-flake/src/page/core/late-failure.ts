import type { Kind } from '../../model/kinds';
import { describe, shorten } from './describe';
import type { Page } from './detector';
import type { Work } from './work';
import type { Owner } from './owner';

const MAX_DETAIL = 400;

/** An Error by its message; anything else by its fields, which "[object Object] thrown" hides. */
export function describeThrown(thrown: unknown): string {
  if (typeof thrown === 'string') return shorten(thrown, MAX_DETAIL);
  try {
    if (thrown instanceof Error) return shorten(`${thrown.name}: ${thrown.message}`, MAX_DETAIL);
  } catch {
    // Its fields are described below, with no getter called.
  }
  return describe(thrown, 3);
}

export function stackOfThrown(thrown: unknown): string | undefined {
  return thrown instanceof Error ? thrown.stack : undefined;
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
