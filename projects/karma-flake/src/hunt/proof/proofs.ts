// From the candidates that trials have proven to the findings of a verdict and of its run.
import { intersection, omit, pick, pickBy, union } from 'lodash';
import { covers } from '../../findings/fingerprint';
import { changeBehind } from '../../findings/same-change';
import { titleOf } from '../../findings/wording';
import { isFinal } from '../../model/hunt';
import { PROVEN_KINDS } from '../../model/kinds';
import type { Finding, Run, Verdict } from '../../model/report';
import type { TrialRun } from '../../model/trial';
import type { StateChange } from '../../model/variables';
import type { FailureSearch } from '../failure-search';
import { isOwnedBy, type Candidate } from './candidates';
import { UNNAMED_SELECTOR } from '../../model/observations';

const MAX_EXAMPLES = 5;

/** All that the culprits left, by which a stub and its variable are told to be the same. */
export interface LeftState {
  findings: Finding[];
  changes: StateChange[];
}

/** `traced` is the trial that proved it. */
export function proofOf(
  candidate: Candidate,
  { verdict, spec }: FailureSearch,
  traced: TrialRun,
  { findings, changes }: LeftState,
): Finding {
  const proven = {
    evidence: 'proven' as const,
    specs: verdict.culprits,
    affects: [spec],
    doubtful: undefined,
  };
  const ofDetector = (finding: Finding, more: Partial<Finding>): Finding => ({
    ...finding,
    ...proven,
    // Each victim's verdict would repeat the list of all the specs that a part reached.
    parts: finding.parts?.map((part) => ({ ...part, affects: intersection(part.affects, [spec]) })),
    specs: verdict.suite ? finding.specs : intersection(finding.specs, verdict.culprits),
    ...pickBy(pick(more, 'site', 'calledFrom', 'variable', 'holder')),
  });
  if (candidate.type === 'finding') {
    const { finding } = candidate;
    const { site } = findSame({ ...finding, specs: verdict.culprits }, traced) ?? {};
    return ofDetector(finding, { ...changeBehind(finding, changes)?.finding, site });
  }
  const { id, finding, count } = candidate.change;
  const written = traced.examined?.changes.find((each) => each.id === id)?.finding;
  const proof = {
    ...finding,
    ...pick(written, 'site', 'calledFrom'),
    ...proven,
    suite: finding.suite ?? verdict.suite,
  };
  if (candidate.type === 'change') {
    const twin = findings.find((each) => !each.parts && changeBehind(each, changes)?.id === id);
    // The run may list it as one of an object's many keys, and one cause is to be one finding.
    const listed =
      twin && findings.find((each) => covers(each.fingerprint ?? '', twin.fingerprint ?? ''));
    return listed && verdict.verdict === 'victim' ? ofDetector(listed, proof) : proof;
  }
  const parts = candidate.parts
    .slice(0, MAX_EXAMPLES)
    .flatMap((each) => (each.type === 'change' ? { ...each.change.finding, ...proven } : []));
  const whole = finding.holder ?? finding.variable;
  const subject = whole?.name ?? finding.subject;
  const message = `${titleOf(finding.kind)}: ${subject}, in ${count} places`;
  return {
    ...proof,
    subject,
    message,
    change: undefined,
    variable: whole,
    holder: undefined,
    count,
    parts,
  };
}

/** Marks the proofs of a confirmed victim in the run that failed. */
export function publishProofs(verdict: Verdict, run: Run): void {
  // What a brittle spec needs is missing from that run.
  for (const proof of (verdict.verdict === 'victim' && isFinal(verdict) && verdict.proofs) || []) {
    const listed = findSame(proof, run) ?? withNameOf(proof, run);
    const facts = { ...pick(proof, 'evidence', 'site', 'variable', 'holder'), doubtful: undefined };
    if (listed) Object.assign(listed, facts, { affects: union(listed.affects, [verdict.spec]) });
    else if (!isSeenOnlyInTrials(proof)) run.findings.push(omit(proof, 'fails'));
  }
}

/** No run lists such a finding, so no baseline can come to hold one. */
function isSeenOnlyInTrials({ kind }: Finding): boolean {
  return (PROVEN_KINDS as readonly string[]).includes(kind);
}

/** Two stubs may share a fingerprint and a culprit. Then it is the one that reached the victim. */
function findSame({ fingerprint, specs, affects }: Finding, run: Run): Finding | undefined {
  const same = run.findings.filter((it) => it.fingerprint === fingerprint && isOwnedBy(specs, it));
  return same.find((each) => intersection(each.affects, affects).length > 0) ?? same[0];
}

/** A light run does not know what a selector is exported as. Its finding gets the proof's name. */
function withNameOf(proof: Finding, { findings }: Run): Finding | undefined {
  const unnamed = findings.find(
    (each) =>
      each.kind === proof.kind && each.subject === UNNAMED_SELECTOR && isOwnedBy(proof.specs, each),
  );
  return unnamed && Object.assign(unnamed, pick(proof, 'subject', 'message', 'fingerprint'));
}
