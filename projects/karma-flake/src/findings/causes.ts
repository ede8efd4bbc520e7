// Which leaks, and which findings of several runs, are one and the same finding.
import { difference, groupBy, intersection, pick, sortBy, sumBy, uniqBy } from 'lodash';
import { EVIDENCE } from '../model/kinds';
import type { Finding, Report, SpecId } from '../model/report';
import { isLibraryFingerprint, scopesOverlap, storedFingerprint } from './fingerprint';
import type { Leak } from './leaks';
import { isSameChange } from './same-change';
import { pathOf } from './wording';

/** A finding, and the leaks that it sums up. */
export interface Cause {
  finding: Finding;
  leaks: Leak[];
}

/**
 * One value changed by ninety specs is one cause. The same value of two stubs is two.
 *
 * If a cause has a sure leak, a leak in doubt adds its culprit only where `keepsCulprit` says so.
 * A search for a culprit wants them all, and a report only those that fail the run.
 */
export function groupIntoCauses(
  leaks: readonly Leak[],
  keepsCulprit: (inDoubt: Leak) => boolean = () => true,
): Cause[] {
  // One stub may be provided under several tokens. What a `beforeAll` did has a fix of its own.
  const keyOf = ({ stub, suite, wording: { fingerprint, subject } }: Leak): string =>
    stub ? JSON.stringify([stub.name, pathOf(subject), suite === undefined]) : fingerprint;
  return Object.values(groupBy(joinLibraryWork(leaks), keyOf)).map((group) => {
    const doubtful = group.every(({ doubt }) => doubt) || undefined;
    const isBlamed = (leak: Leak): boolean => doubtful || !leak.doubt || keepsCulprit(leak);
    return { finding: { ...findingOf(group, isBlamed), doubtful }, leaks: group };
  });
}

/** What a library goes on to do by itself belongs to the call of the project's that started it. */
function joinLibraryWork(leaks: readonly Leak[]): Leak[] {
  const calls = groupBy(
    leaks.filter(({ wording, origin }) => isLibraryFingerprint(wording.fingerprint) && origin.site),
    ({ observation }) => observation.owner,
  );
  return leaks.map((leak) => {
    const { observation, origin, wording } = leak;
    if (origin.site || !isLibraryFingerprint(wording.fingerprint)) return leak;
    const call = calls[observation.owner]?.find((other) =>
      other.origin.frames.some(({ library }) => library === origin.starter?.library),
    );
    return call
      ? { ...leak, wording: { ...wording, fingerprint: call.wording.fingerprint } }
      : leak;
  });
}

function findingOf(group: Leak[], isBlamed: (leak: Leak) => boolean): Finding {
  // The finding takes its words from a leak that reached a spec and has a line, if there is one.
  const ordered = sortBy(group, [
    (leak) => !isBlamed(leak),
    ({ reached }) => reached.length === 0,
    ({ isRerun }) => isRerun === true,
    ({ wording }) => !wording.site,
  ]);
  const { wording, suite, stub, isRerun } = ordered[0] as Leak;
  const affects = specsOf(ordered, (leak) => (leak.isRerun === isRerun ? leak.reached : []));
  const counts = uniqBy(group, (leak) => leak.wording.subject).map(
    ({ observation }) => observation.count,
  );
  return {
    ...wording,
    site: ordered.find((each) => each.wording.site)?.wording.site,
    evidence: affects.length > 0 ? 'reached' : 'left',
    specs: specsOf(ordered.filter(isBlamed), ({ culprits }) => culprits.slice(0, 1)),
    affects,
    suite,
    scope: stub?.files,
    stub: stub?.name,
    count: counts.some(Boolean) ? sumBy(counts, (count) => count ?? 1) : undefined,
    rerun: isRerun,
  };
}

/** A cause that several runs found is one finding, in the words of the run with most evidence. */
export function mergeFindings({ runs, verdicts }: Pick<Report, 'runs' | 'verdicts'>): Finding[] {
  const all = sortBy(
    [...verdicts.flatMap(({ proofs = [] }) => proofs), ...runs.flatMap((run) => run.findings)],
    [isInDoubt, ({ evidence }) => -EVIDENCE.indexOf(evidence)],
  );
  const merged = Object.values(groupBy(all, storedFingerprint)).flatMap((namesakes) => {
    const causes: [Finding, ...Finding[]][] = [];
    for (const finding of namesakes) {
      const cause = causes.find(([first]) => isSameStub(first, finding));
      if (cause) cause.push(finding);
      else causes.push([finding]);
    }
    return causes.map((same): Finding => ({
      ...same[0],
      ...(same.length > 1 && {
        ...combine(same),
        site: same.find(({ site }) => site)?.site,
        baselined: same.every(({ baselined }) => baselined) || undefined,
        brokeNothing:
          (same[0].evidence !== 'proven' && same.some((it) => it.brokeNothing)) || undefined,
      }),
    }));
  });
  return withoutRepeatedProofs(merged);
}

/** A proof and a detector's finding may be of one change, under two fingerprints. */
function withoutRepeatedProofs(findings: Finding[]): Finding[] {
  const repeats = new Set<Finding>();
  const proofs = findings.filter(({ evidence }) => evidence === 'proven');
  for (const finding of findings) {
    const examples = (hasOnlyExamples(finding) && finding.parts) || [];
    // An example lists only a few of the specs that it reached.
    const isExample = (proof: Finding): boolean =>
      proof !== finding &&
      examples.some((part) => isProofOf(proof, { ...part, affects: finding.affects }));
    for (const proof of proofs) {
      if (isExample(proof)) {
        finding.evidence = 'proven';
        repeats.add(proof);
      } else if (proof.kind === 'variable' && isProofOf(proof, finding)) {
        Object.assign(proof, pick(finding, 'fails', 'baselined', 'reachedFailure'));
        repeats.add(finding);
      }
    }
  }
  return findings.filter((finding) => !repeats.has(finding));
}

/** Whether it stands for more keys than its `parts` list. */
export function hasOnlyExamples({ parts, count = 0 }: Finding): boolean {
  return parts !== undefined && parts.length < count;
}

/** A proof ends the doubt. */
export function isInDoubt({ doubtful, evidence }: Finding): boolean {
  return doubtful === true && evidence !== 'proven';
}

/** The specs and marks of a finding that stands for all of these. */
export function combine(
  findings: readonly Finding[],
): Pick<Finding, 'evidence' | 'specs' | 'affects' | 'doubtful' | 'fails' | 'reachedFailure'> {
  const doubtful = findings.every(isInDoubt) || undefined;
  const blamed = findings.filter((finding) => doubtful || finding.fails || !isInDoubt(finding));
  const evidence = new Set(findings.map((finding) => finding.evidence));
  return {
    evidence: EVIDENCE.findLast((each) => evidence.has(each)) ?? 'left',
    specs: specsOf(blamed, ({ specs }) => specs),
    affects: specsOf(findings, ({ affects }) => affects),
    doubtful,
    fails: findings.some(({ fails }) => fails) || undefined,
    reachedFailure: findings.some(({ reachedFailure }) => reachedFailure) || undefined,
  };
}

/** Each spec once. A leak may reach thousands, and `flatMap` is slow on so many. */
function specsOf<T>(items: readonly T[], read: (item: T) => readonly SpecId[]): SpecId[] {
  const specs = new Set<SpecId>();
  for (const item of items) for (const spec of read(item)) specs.add(spec);
  return [...specs];
}

/** A run with fewer of a stub's users may name more `describe`s around them. */
function isSameStub(a: Finding, b: Finding): boolean {
  if (a.stub === undefined || b.stub === undefined) return scopesOverlap(a, b);
  const isNamesake = a.stub.startsWith(b.stub) || b.stub.startsWith(a.stub);
  return isNamesake && scopesOverlap(a, b) && !a.suite === !b.suite;
}

/** Whether the proof is of the same change, by the same culprit, as a detector's finding. */
export function isProofOf(proof: Finding, finding: Finding): boolean {
  const { suite, specs, affects } = finding;
  return (
    isSameChange(finding, proof) &&
    (suite === undefined ? difference(specs, proof.specs).length === 0 : suite === proof.suite) &&
    intersection(affects, proof.affects).length > 0
  );
}
