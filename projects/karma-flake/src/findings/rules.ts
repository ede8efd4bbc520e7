import type { IgnoreRule, Pattern } from '../model/options';
import type { Allowance } from '../model/observations';

/** The texts that each field of a rule is matched against. */
export interface RuleTarget {
  kind: string;
  spec: readonly string[];
  path: readonly string[];
  stack: readonly string[];
  message: readonly string[];
}

export function matchesRule(rule: IgnoreRule, target: RuleTarget): boolean {
  const kinds: readonly string[] = rule.kind === undefined ? [target.kind] : [rule.kind].flat();
  return (
    kinds.includes(target.kind) &&
    (['spec', 'path', 'stack', 'message'] as const).every((field) => {
      const pattern = rule[field];
      return pattern === undefined || target[field].some((text) => matches(pattern, text));
    })
  );
}

export function ruleOf({ kinds, patterns }: Allowance): IgnoreRule {
  const revived = Object.entries(patterns).map(([field, pattern]) => [
    field,
    Array.isArray(pattern) ? new RegExp(...pattern) : pattern,
  ]);
  return { kind: kinds as IgnoreRule['kind'], ...Object.fromEntries(revived) };
}

function matches(pattern: Pattern, text: string): boolean {
  // `search` ignores the state that a `g` flag keeps between calls.
  return typeof pattern === 'string' ? text.includes(pattern) : text.search(pattern) >= 0;
}
