import { compact, intersection, isEqual, memoize, sortBy, union, uniqBy } from 'lodash';
import type { Finding, Run } from '../model/report';
import type { CulpritGroup } from './confirm';
import type { FailureSearch } from './failure-search';
import { minimise } from './minimise';

/** Undoing these changes nothing that a later spec can see. */
const NOT_STATE = ['console', 'late-error', 'late-expect', 'reload'];

/** Shows what the culprits left that fails their victims, and whether a suite's hook did it. */
export async function prove(group: CulpritGroup): Promise<void> {
  await blameSuiteHooks(group);
  const { inquiries, order } = group;
  const [{ lab, failure, isLean }] = inquiries;
  const candidates = uniqBy(inquiries.flatMap(findingsOfCulprits), 'fingerprint');
  if (candidates.length === 0) return;

  const runUndoing = memoize(
    async (findings: Finding[]): Promise<Run> => {
      const run = await lab.run({
        order,
        lean: isLean,
        undo: compact(findings.map(({ fingerprint }) => fingerprint)),
        trace: compact(findings.map(({ subject }) => subject)),
        lingerMs: failure.lingerMs,
      });
      for (const inquiry of inquiries) inquiry.read(run);
      return run;
    },
    (findings) => findings.map(({ fingerprint }) => fingerprint).join('\n'),
  );
  for (const inquiry of inquiries) {
    // The group's other victims may tidy up, and then a pass would prove nothing.
    const sharesPage = !isEqual(order, inquiry.verdict.order);
    if (sharesPage && inquiry.outcomeIn(await runUndoing([])) !== 'failed') {
      await prove({ inquiries: [inquiry], order: inquiry.verdict.order ?? [] });
      continue;
    }
    const rescues = async (findings: Finding[]): Promise<boolean> =>
      inquiry.outcomeIn(await runUndoing(findings)) === 'passed';
    const likeliest = sortBy(candidates, ({ affects }) => !affects.includes(inquiry.spec));
    let proofs: Finding[] | undefined = likeliest.slice(0, 1);
    if (!(await rescues(proofs))) {
      proofs = (await rescues(candidates)) ? await minimise(candidates, rescues) : undefined;
    }
    if (proofs) markProven(inquiry, proofs, await runUndoing(proofs));
    else inquiry.resistedProof = true;
  }
}

function findingsOfCulprits(inquiry: FailureSearch): Finding[] {
  const { culprits, order = [] } = inquiry.verdict;
  return [...(inquiry.tallyOf(order)?.findings ?? []), ...inquiry.failure.run.findings].filter(
    ({ fingerprint, kind, specs }) =>
      fingerprint && !NOT_STATE.includes(kind) && intersection(specs, culprits).length > 0,
  );
}

function markProven({ verdict, spec }: FailureSearch, proofs: Finding[], traced: Run): void {
  verdict.proofs = proofs.map((finding) => {
    const specs = intersection(finding.specs, verdict.culprits);
    const isSame = ({ fingerprint }: Finding): boolean => fingerprint === finding.fingerprint;
    const site = traced.findings.find(isSame)?.site ?? finding.site;
    return { ...finding, evidence: 'proven', specs, affects: [spec], site };
  });
}

/** Marks the proofs in the run that failed. Only at the end, as a repeat may overturn an answer. */
export function publishProofs({ verdict, failure: { run }, spec }: FailureSearch): void {
  for (const proof of verdict.proofs ?? []) {
    const { fingerprint, specs, evidence, site } = proof;
    const listed = run.findings.find(
      (other) => other.fingerprint === fingerprint && intersection(other.specs, specs).length > 0,
    );
    if (listed) Object.assign(listed, { evidence, site, affects: union(listed.affects, [spec]) });
    else run.findings.push({ ...proof });
  }
}

/** If the victim fails even with the culprit's own code skipped, a `beforeAll` above it did it. */
async function blameSuiteHooks({ inquiries }: CulpritGroup): Promise<void> {
  for (const inquiry of inquiries) {
    const { verdict, lab } = inquiry;
    const [culprit, ...others] = verdict.culprits;
    if (culprit === undefined || others.length > 0 || verdict.suite) continue;
    const { suites = [], hookedSuites = [] } = lab.suite.get(culprit) ?? {};
    const victimSuites = lab.suite.get(inquiry.spec)?.suites ?? [];
    const hooked = compact(
      hookedSuites.filter((_, depth) => suites[depth] !== victimSuites[depth]),
    );
    if (hooked.length === 0) continue;
    const seen = findingsOfCulprits(inquiry).filter(({ affects }) =>
      affects.includes(inquiry.spec),
    );
    const order = verdict.order ?? [];
    if (seen.length > 0) verdict.suite = seen.find(({ suite }) => suite)?.suite;
    else if ((await inquiry.experiment({ order, hollow: [culprit] })) === 'failed') {
      verdict.suite = hooked.at(-1);
    }
  }
}
