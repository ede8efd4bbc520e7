// What the culprits left that a trial can undo, with the likeliest cause first.
import { compact, groupBy, intersection, sortBy, sumBy, uniq, uniqBy } from 'lodash';
import { changeBehind } from '../../findings/same-change';
import type { Finding, SpecId } from '../../model/report';
import type { StateChange } from '../../model/variables';
import type { FailureSearch } from '../failure-search';

/** Undoing these changes nothing that a later spec can see. */
const NOT_STATE = ['console', 'late-error', 'late-expect', 'reload'];
/** Too many failure messages hold these for them to point anywhere. */
const COMMON_WORDS = ['true', 'false', 'undefined', 'none', 'more', 'Object', 'value'];

/** A detector's finding, one change that instrumented code showed, or all changes of a variable. */
export type Candidate =
  | { type: 'finding'; finding: Finding }
  | { type: 'change'; change: StateChange }
  | { type: 'variable'; change: StateChange; parts: Candidate[] };

/** The findings of these specs that a trial can undo. */
export function stateLeftBy(specs: SpecId[], findings: Finding[]): Finding[] {
  return findings.filter(
    (finding) =>
      finding.fingerprint && !NOT_STATE.includes(finding.kind) && isOwnedBy(specs, finding),
  );
}

export function isOwnedBy(specs: SpecId[], finding: Finding): boolean {
  return finding.specs.some((spec) => specs.includes(spec));
}

export function fingerprintsOf(findings: Finding[]): string[] {
  return uniq(compact(findings.map(({ fingerprint }) => fingerprint)));
}

/** What the detectors saw the culprits leave, as the failed run lists it where it does. */
export function findingsOfCulprits(search: FailureSearch): Finding[] {
  const { culprits, order = [], suite } = search.verdict;
  const listed = search.failure.run.findings;
  const recorded = search.recordOf(order)?.findings ?? [];
  const ofHook = listed.filter((finding) => suite !== undefined && finding.suite === suite);
  const fingerprints = new Set(listed.map(({ fingerprint }) => fingerprint));
  const ranked = sortBy(
    [...ofHook, ...stateLeftBy(culprits, [...recorded, ...listed])],
    [
      ({ affects }) => !affects.includes(search.spec),
      ({ fingerprint }) => !fingerprints.has(fingerprint),
    ],
  );
  return uniqBy(ranked, 'fingerprint');
}

/**
 * Each finding, and each variable with all its changes. A finding goes before the change that is the
 * same as it, so a stub keeps the name that a run gives it.
 */
export function rankCandidates(
  findings: readonly Finding[],
  changes: readonly StateChange[],
  search: FailureSearch,
): Candidate[] {
  const ofChange = (change: StateChange): number => likelihoodOf(change, search);
  const ranked = sortBy(uniqBy(changes, 'id'), (change) => -ofChange(change));
  const groups = groupBy(ranked, 'group');
  const variables = uniqBy(ranked, 'group').map((change): Candidate => {
    const parts = groups[change.group]?.map((each): Candidate => ({
      type: 'change',
      change: each,
    }));
    return parts && change.count > 1
      ? { type: 'variable', change, parts }
      : { type: 'change', change };
  });
  const ofFinding = (finding: Finding): number => {
    const twin = changeBehind(finding, changes);
    if (twin) return ofChange(twin);
    const hasReached = finding.affects.includes(search.spec);
    return (
      likelihoodOf({ finding, isSideEffect: finding.kind === 'spy' }, search) +
      (hasReached ? 0 : -2)
    );
  };
  return sortBy(
    [...findings.map((finding): Candidate => ({ type: 'finding', finding })), ...variables],
    (each) => -(each.type === 'finding' ? ofFinding(each.finding) : ofChange(each.change)),
  );
}

/** This only decides what is tried first, and which of two sufficient causes is named. */
function likelihoodOf(
  change: Pick<StateChange, 'finding' | 'isOverwritten' | 'isSideEffect'>,
  search: FailureSearch,
): number {
  const { kind, subject = '', variable, change: values } = change.finding;
  const message = wordsOf(search.failure.message);
  const isMentioned = (words: string[]): boolean => intersection(words, message).length > 0;
  const signs: [holds: boolean | undefined, weight: number][] = [
    // Running a `beforeAll` before each spec also renews the variables that it sets.
    [kind === 'test-bed', -20],
    [change.isOverwritten, -10],
    [change.isSideEffect, -3],
    [isMentioned(wordsOf(subject.replace(/ \(\w+\)$/, '')).slice(-1)), 4],
    [isMentioned(wordsOf(values?.to)), 2],
    [isMentioned(wordsOf(values?.from)), 1],
    [values?.from === 'undefined', search.verdict.verdict === 'brittle' ? 1 : -1],
    [variable?.declared.file === search.runner.suite.get(search.spec)?.file, 1],
  ];
  return sumBy(signs, ([holds, weight]) => (holds ? weight : 0));
}

function wordsOf(text = ''): string[] {
  return (text.match(/[\w$-]{3,}|\d+/g) ?? []).filter((word) => !COMMON_WORDS.includes(word));
}
