import { difference, uniq, uniqBy } from 'lodash';
import type { SpecId } from '../model/report';
import { isUnsettled, type Cause } from '../findings/causes';

/** Each round is a page load, and nearly every doubt ends in the first. */
const MAX_ROUNDS = 4;
const MAX_WITNESSES = 5;

/** A cause, in the ids that hold across pages. */
export interface Claim {
  cause: Cause;
  culprits: SpecId[];
  /** Specs that it reached, or might reach. Each is from another suite. */
  witnesses: { spec: SpecId; suite: number }[];
}

/** Runs these specs in a fresh page, undoing these claims' changes. Undefined if it broke off. */
export type Rerun = (order: SpecId[], undo: readonly Claim[]) => Promise<Claim[] | undefined>;

interface Doubt {
  claim: Claim;
  witnesses: SpecId[];
}

/**
 * One order cannot always tell a leak from a stub that set-up resets:
 * - a change that reached nobody is a leak if it reaches an earlier user once that runs after it;
 * - a change that seemed to reach a spec is none if that spec's own set-up writes the same value;
 * - nor is it one if the culprit only put a value back, which shows once that spec runs before it.
 * Returns the causes that are no leak, and marks those that are as reached.
 */
export async function settle(
  claims: readonly Claim[],
  order: readonly SpecId[],
  mustBeSure: (cause: Cause) => boolean,
  rerun: Rerun,
): Promise<Set<Cause>> {
  const cleared = new Set<Cause>();
  const place = new Map(order.map((spec, index) => [spec, index]));
  const isBefore = (a: SpecId, b: SpecId): boolean => (place.get(a) ?? 0) < (place.get(b) ?? 0);
  const doubtOf = (claim: Claim): Doubt => ({
    claim,
    witnesses: uniqBy(claim.witnesses, 'suite')
      .slice(0, MAX_WITNESSES)
      .map(({ spec }) => spec),
  });
  let unreached = claims.filter(({ cause }) => isUnsettled(cause)).map(doubtOf);
  let reached = claims.filter(({ cause }) => seemsReached(cause, mustBeSure(cause))).map(doubtOf);

  for (let round = 0; round < MAX_ROUNDS && unreached.length + reached.length > 0; round++) {
    const ranEarlier = ({ claim }: Doubt, spec: SpecId): boolean =>
      isBefore(spec, claim.culprits[0] ?? spec);
    const reverse =
      (round === 0 || reached.length === 0) &&
      (reached.some(mayRestore) ||
        unreached.some((doubt) => doubt.witnesses.some((spec) => ranEarlier(doubt, spec))));
    const tried = (doubt: Doubt): SpecId[] =>
      doubt.witnesses.filter((spec) => ranEarlier(doubt, spec) === reverse);
    const specs = uniq([
      ...unreached.flatMap((doubt) =>
        tried(doubt).length > 0 ? [...doubt.claim.culprits, ...tried(doubt)] : [],
      ),
      ...reached.flatMap(({ claim, witnesses }) => [...claim.culprits, ...witnesses]),
    ]).sort((a, b) => (isBefore(a, b) === reverse ? 1 : -1));

    const again = await rerun(
      specs,
      reached.map(({ claim }) => claim),
    );
    if (!again) break;
    const twinOf = ({ claim }: Doubt): Claim | undefined =>
      again.find((other) => isSameCause(claim, other));
    const unseen = reached.filter((doubt) => !twinOf(doubt));
    // A stub that the culprit's hook builds is not there for a witness that runs first.
    reached = unseen.filter((doubt) => reverse && !mayRestore(doubt));
    for (const { claim } of difference(unseen, reached)) cleared.add(claim.cause);

    unreached = unreached.filter((doubt) => {
      const twin = twinOf(doubt);
      const { finding } = doubt.claim.cause;
      if (twin?.cause.finding.evidence === 'reached') {
        Object.assign(finding, {
          evidence: 'reached',
          affects: twin.cause.finding.affects,
          rerun: true,
        });
        return false;
      }
      // The witness that came first may have reset it for the others.
      const [first, ...shielded] = specs.filter((spec) => tried(doubt).includes(spec));
      const isOpen = (spec: SpecId): boolean =>
        twin?.witnesses.some((each) => each.spec === spec) ?? false;
      doubt.witnesses = doubt.witnesses.filter(
        (spec) => spec !== first && (!shielded.includes(spec) || isOpen(spec)),
      );
      if (doubt.witnesses.length === 0) cleared.add(doubt.claim.cause);
      return doubt.witnesses.length > 0;
    });
  }
  return cleared;
}

function seemsReached({ finding, sightings }: Cause, mustBeSure: boolean): boolean {
  const reaching = sightings.filter(({ reached }) => reached.length > 0);
  return (
    finding.evidence === 'reached' &&
    reaching.every(
      ({ observation }) =>
        observation.stub !== undefined &&
        !observation.pilesUp &&
        (mustBeSure || observation.inSetUp || observation.mayRestore),
    )
  );
}

function mayRestore({ claim }: Doubt): boolean {
  return claim.cause.sightings.every(
    ({ observation, reached }) => observation.mayRestore || reached.length === 0,
  );
}

function isSameCause(claim: Claim, other: Claim): boolean {
  const [a, b] = [claim.cause.finding, other.cause.finding];
  const inScope = !a.scope || !b.scope || a.scope.some((file) => b.scope?.includes(file));
  const fingerprints = other.cause.sightings.map(({ wording }) => wording.fingerprint);
  return inScope && fingerprints.includes(a.fingerprint ?? '');
}
