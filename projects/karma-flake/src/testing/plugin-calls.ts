// The helpers that talk to the plugin in the page. Without the plugin they do nothing.
import { KINDS, type Kind } from '../model/kinds';
import type { IgnoreRule } from '../model/options';
import { pageHooks } from '../model/page-hooks';
import type { Allowance } from '../model/observations';

/** An ignore rule for the spec or suite that it is given in. */
export type LeakRule = Omit<IgnoreRule, 'spec'>;

const PATTERN_FIELDS = ['path', 'stack', 'message'] as const;
const FIELDS: readonly string[] = ['kind', ...PATTERN_FIELDS, 'reason'];

/**
 * Lets the enclosing spec, suite or spec file leave something behind: the given kinds, whatever
 * matches the given rules, or with no argument anything.
 */
export function allowLeak(...rules: (Kind | LeakRule)[]): void {
  for (const rule of rules.length > 0 ? rules : [{}]) {
    const allowance = toAllowance(typeof rule === 'string' ? { kind: rule } : rule);
    pageHooks()?.allow(allowance);
  }
}

/**
 * For bundlers in which the plugin cannot find TestBed by itself: call
 * `watchTestBed(getTestBed())` once, in the test set-up file.
 */
export function watchTestBed(testBed: object): void {
  pageHooks()?.watchTestBed(testBed);
}

function toAllowance(rule: LeakRule): Pick<Allowance, 'kinds' | 'patterns'> {
  const kinds = rule.kind === undefined ? undefined : [rule.kind].flat();
  refuseUnknown('field', Object.keys(rule), FIELDS);
  refuseUnknown('kind', kinds ?? [], KINDS);
  const patterns: Allowance['patterns'] = {};
  for (const field of PATTERN_FIELDS) {
    const pattern = rule[field];
    patterns[field] = pattern instanceof RegExp ? [pattern.source, pattern.flags] : pattern;
  }
  return { kinds, patterns };
}

function refuseUnknown(what: string, given: readonly string[], known: readonly string[]): void {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new Error(`allowLeak: unknown ${what} "${unknown}". Accepted: ${known.join(', ')}.`);
}
