// What the culprits left that a trial can undo, with the likeliest cause first.
import { compact, groupBy, sortBy, uniq, uniqBy } from 'lodash';
import type { Finding, SpecId } from '../../model/report';
import type { StateChange } from '../../model/variables';
import type { FailureSearch } from '../failure-search';

/** Undoing these changes nothing that a later spec can see. */
const NOT_STATE = ['console', 'late-error', 'late-expect', 'reload'];
/** The kinds of finding that are about an object, which some variable may lead to as well. */
const OBJECT_KINDS = ['mutation', 'spy', 'module'];

/** A detector's finding, one change that instrumented code showed, or all changes of a variable. */
export type Candidate =
  | { type: 'finding'; finding: Finding }
  | { type: 'change'; change: StateChange }
  | { type: 'variable'; change: StateChange; changes: StateChange[] };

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

export function isAboutAnObject({ kind }: Finding): boolean {
  return OBJECT_KINDS.includes(kind);
}

/** What the detectors saw the culprits leave, as the failed run lists it where it does. */
export function findingsOfCulprits(search: FailureSearch, inTrial: Finding[]): Finding[] {
  const { culprits, order = [], suite } = search.verdict;
  const listed = search.failure.run.findings;
  const recorded = search.recordOf(order)?.findings ?? inTrial;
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

/** One candidate for each variable. */
export function variablesOf(changes: readonly StateChange[], search: FailureSearch): Candidate[] {
  const ranked = sortBy(uniqBy(changes, 'id'), (change) => -likelihoodOf(change, search));
  const groups = groupBy(ranked, 'group');
  return uniqBy(ranked, 'group').map((change) =>
    change.count > 1
      ? { type: 'variable', change, changes: groups[change.group] ?? [] }
      : { type: 'change', change },
  );
}

/** This only decides what is tried first, and which of two sufficient causes is named. */
function likelihoodOf(change: StateChange, search: FailureSearch): number {
  const { kind, subject = '', variable, change: values } = change.finding;
  const { message = '' } = search.failure;
  const lastName = /([\w$]+)[^\w$]*$/.exec(subject.replace(/ \(.*\)$/, ''))?.[1] ?? '';
  const isMentioned = (text = ''): boolean => text.length > 2 && message.includes(text);
  const isFirstValue = values?.from === 'undefined';
  const signs: [holds: boolean | undefined, weight: number][] = [
    // Running a `beforeAll` before each spec also renews the variables that it sets.
    [kind === 'test-bed', -20],
    [change.isOverwritten, -10],
    [change.isSideEffect, -2],
    [isMentioned(lastName), 3],
    [isMentioned(values?.to) || isMentioned(values?.from), 1],
    [isFirstValue, search.verdict.verdict === 'brittle' ? 2 : -1],
    [variable?.declared.file === search.runner.suite.get(search.spec)?.file, 1],
  ];
  return signs.reduce((sum, [holds, weight]) => sum + (holds ? weight : 0), 0);
}

/** The change that is the same as a detector's finding, which knows its object by a token only. */
export function changeBehind(
  finding: Finding,
  changes: readonly StateChange[],
): StateChange | undefined {
  const { change, subject = '' } = finding.parts?.[0] ?? finding;
  const sharedEnd = ({ finding: { subject: other = '' } }: StateChange): number => {
    let length = 0;
    while (length < other.length && other.at(-1 - length) === subject.at(-1 - length)) length++;
    return length;
  };
  const alike = changes.filter(
    ({ finding: { change: other } }) =>
      other && other.from === change?.from && other.to === change.to,
  );
  const [closest] = isAboutAnObject(finding) ? sortBy(alike, (each) => -sharedEnd(each)) : [];
  return closest && (alike.length === 1 || sharedEnd(closest) > 0) ? closest : undefined;
}
