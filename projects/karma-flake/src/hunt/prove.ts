import { compact, difference, intersection, memoize, sortBy, union, uniq, uniqBy } from 'lodash';
import { orderOf } from '../findings/failures';
import type { Finding, Run, SpecId } from '../model/report';
import { orderOfGroup, type CulpritGroup } from './confirm';
import type { FailureSearch } from './failure-search';
import { minimise } from './minimise';
import type { Experiment } from './trial-runner';

/** Undoing these changes nothing that a later spec can see. */
const NOT_STATE = ['console', 'late-error', 'late-expect', 'reload'];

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

/**
 * Finds out whether a describe's hook is the real culprit, and what was left that fails the
 * victims. `alsoUndo` is what the victims leave themselves, where they would break each other.
 */
export async function prove(group: CulpritGroup, alsoUndo: string[] = []): Promise<void> {
  const [{ runner, failure, ownFilesOnly }] = group;
  const order = orderOfGroup(group);
  const run = memoize(async ({ undo = [], ...changes }: Partial<Experiment>): Promise<Run> => {
    const usual = { order, ownFilesOnly, lingerMs: failure.lingerMs };
    const page = await runner.run({ ...usual, undo: [...alsoUndo, ...undo], ...changes });
    for (const search of group) search.countTrial(page);
    return page;
  }, JSON.stringify);
  const runUndoing = (findings: Finding[]): Promise<Run> =>
    run({ undo: fingerprintsOf(findings), trace: compact(findings.map(({ subject }) => subject)) });

  for (const search of group) {
    const hooks = hookedDescribesOfCulprit(search);
    if (hooks.length === 0 && candidatesOf(search).length === 0) continue;
    // The group's other victims may tidy up, and then a pass would prove nothing.
    if (group.length > 1 && search.outcomeIn(await run({})) !== 'failed') {
      await prove([search]);
      continue;
    }
    const failsAfterHooksOf = async (spec: SpecId): Promise<boolean> => {
      const victims = difference(order, search.verdict.culprits, [spec]);
      const changes = { order: runner.suite.keepTogether([spec, ...victims]), hollow: [spec] };
      if (search.outcomeIn(await run(changes)) !== 'failed') return false;
      // If it fails after the other victims as well, only a page without them can tell.
      if (group.length === 1 || search.outcomeIn(await run({ order: victims })) === 'passed')
        return true;
      return (await search.outcomeUnder({ ...changes, order: [spec, search.spec] })) === 'failed';
    };
    search.verdict.suite = await findGuiltyDescribe(hooks, failsAfterHooksOf);

    const candidates = candidatesOf(search);
    if (candidates.length === 0) continue;
    const passesWithout = async (findings: Finding[]): Promise<boolean> =>
      search.outcomeIn(await runUndoing(findings)) === 'passed';
    let proofs: Finding[] | undefined = candidates.slice(0, 1);
    if (!(await passesWithout(proofs))) {
      proofs = (await passesWithout(candidates))
        ? await minimise(candidates, passesWithout)
        : undefined;
    }
    if (proofs) markProven(search, proofs, await runUndoing(proofs));
    else search.hasFailedProof = true;
  }
}

/** What the culprits left, likeliest first, and as the failed run lists it where it does. */
function candidatesOf(search: FailureSearch): Finding[] {
  const { culprits, order = [], suite } = search.verdict;
  const listed = search.failure.run.findings;
  const all = stateLeftBy(culprits, [...(search.recordOf(order)?.findings ?? []), ...listed]);
  const ofHook = listed.filter((finding) => suite !== undefined && finding.suite === suite);
  const fingerprints = new Set(listed.map(({ fingerprint }) => fingerprint));
  const ranked = sortBy(
    [...ofHook, ...all],
    [
      ({ affects }) => !affects.includes(search.spec),
      ({ fingerprint }) => !fingerprints.has(fingerprint),
    ],
  );
  return uniqBy(ranked, 'fingerprint');
}

function markProven({ verdict, spec }: FailureSearch, proofs: Finding[], traced: Run): void {
  verdict.proofs = proofs.map((finding) => {
    const specs = verdict.suite ? finding.specs : intersection(finding.specs, verdict.culprits);
    const site = findSame({ ...finding, specs: verdict.culprits }, traced)?.site ?? finding.site;
    return { ...finding, evidence: 'proven', specs, affects: [spec], site };
  });
}

/** Marks the proofs in the run that failed. Only at the end, as a repeat may overturn an answer. */
export function publishProofs({ verdict, failure: { run }, spec }: FailureSearch): void {
  for (const proof of verdict.proofs ?? []) {
    const { evidence, site } = proof;
    const listed = findSame(proof, run);
    if (listed) Object.assign(listed, { evidence, site, affects: union(listed.affects, [spec]) });
    else run.findings.push({ ...proof });
  }
}

/** Two stubs may share a fingerprint and a culprit. Then it is the one that reached the victim. */
function findSame({ fingerprint, specs, affects }: Finding, run: Run): Finding | undefined {
  const same = run.findings.filter((it) => it.fingerprint === fingerprint && isOwnedBy(specs, it));
  return same.find((each) => intersection(each.affects, affects).length > 0) ?? same[0];
}

/** A describe with a `beforeAll` or `afterAll`. */
interface HookedDescribe {
  name: string;
  /** A spec in it, outside the culprit's hooked describes further in. It runs this hook, not theirs. */
  spec: SpecId | undefined;
}

/** Those around the spec's only culprit and not around the spec, outermost first. */
function hookedDescribesOfCulprit(search: FailureSearch): HookedDescribe[] {
  const { suite } = search.runner;
  const [culprit = '', ...others] = search.verdict.culprits;
  const { suites = [], hookedSuites = [] } = suite.get(culprit) ?? {};
  const isIn = (spec: SpecId, depth: number): boolean =>
    suite.get(spec)?.suites[depth] === suites[depth];
  const depths = [...suites.keys()].filter((at) => hookedSuites[at] && !isIn(search.spec, at));
  return (others.length > 0 ? [] : depths).map((depth, index) => {
    const name = hookedSuites[depth] ?? '';
    const inner = depths[index + 1];
    if (inner === undefined) return { name, spec: culprit };
    const specs = search.runs.flatMap(orderOf).filter((id) => isIn(id, depth) && !isIn(id, inner));
    const hookCount = (id: SpecId): number => compact(suite.get(id)?.hookedSuites).length;
    return { name, spec: sortBy(specs, hookCount)[0] };
  });
}

/**
 * A spec whose own code is skipped still runs the `beforeAll` and `afterAll` of its describes.
 * The guilty one is the outermost whose hooks fail the victim that way. One that holds nothing but
 * the next cannot be tried apart from it, so both are named.
 */
async function findGuiltyDescribe(
  describes: HookedDescribe[],
  failsAfterHooksOf: (spec: SpecId) => Promise<boolean>,
): Promise<string | undefined> {
  let guilty: string[] = [];
  for (const { name, spec } of describes.toReversed()) {
    if (spec === undefined) guilty = [name, ...guilty];
    else if (await failsAfterHooksOf(spec)) guilty = [name];
    else break;
  }
  return guilty.join(' or of ') || undefined;
}
