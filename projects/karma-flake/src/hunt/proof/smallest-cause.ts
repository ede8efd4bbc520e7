import { compact, difference } from 'lodash';
import type { NeededChanges } from '../../model/variables';
import { dropSpares, minimise, type Holds } from '../minimise';
import type { Candidate } from './candidates';

/** Most causes are among the first few, which are tried one by one. */
const GUESSES = 2;
/** Undoing everything may itself break a spec. Then this many are tried one by one. */
const MAX_SINGLES = 6;
/** A cause with more parts than this explains nothing, and takes many trials to find. */
const MAX_CANDIDATES = 4;
/** If more of one variable's changes are needed, the variable is named as a whole. */
const MAX_CHANGES = 3;

/** The fewest of the ranked candidates with which the spec passes. It must fail with none. */
export async function smallestCause(
  all: Candidate[],
  needed: readonly NeededChanges[],
  passes: Holds<Candidate>,
): Promise<Candidate[] | undefined> {
  const foundInPage = needed.flatMap((each) => candidatesFor(each, all));
  const isWorthTrying = needed.length > 0 && needed.length <= MAX_CANDIDATES;
  if (isWorthTrying && (await passes(foundInPage))) return dropSpares(foundInPage, passes);

  const firstSufficient = async (some: Candidate[]): Promise<Candidate[] | undefined> => {
    for (const each of some) if (await passes([each])) return [each];
    return undefined;
  };
  const [first] = all;
  if (!first) return undefined;
  const likeliestChange = first.type === 'variable' ? first.parts.slice(0, 1) : [];
  let cause = await firstSufficient([...likeliestChange, ...all.slice(0, GUESSES)]);
  cause ??= (await passes(all))
    ? await minimise(all, passes, MAX_CANDIDATES)
    : await firstSufficient(all.slice(GUESSES, MAX_SINGLES));
  for (const each of cause ?? []) {
    const others: Candidate[] = difference(cause, [each]);
    cause = [...others, ...(await narrow(each, (some) => passes([...others, ...some])))];
  }
  return cause;
}

function candidatesFor({ group, ids, count }: NeededChanges, all: Candidate[]): Candidate[] {
  const variable = all.find((each) => each.type !== 'finding' && each.change.group === group);
  if (variable?.type !== 'variable') return compact([variable]);
  const parts = variable.parts.filter(
    (each) => each.type === 'change' && ids.includes(each.change.id),
  );
  return count <= MAX_CHANGES && parts.length === count ? parts : [variable];
}

/** From a whole variable to those of its changes that matter. */
async function narrow(candidate: Candidate, passes: Holds<Candidate>): Promise<Candidate[]> {
  if (candidate.type !== 'variable') return [candidate];
  const { parts, change } = candidate;
  if (await passes(parts.slice(0, 1))) return parts.slice(0, 1);
  const areEnough = parts.length === change.count || (await passes(parts));
  const needed = areEnough ? await minimise(parts, passes, MAX_CHANGES) : undefined;
  // Only a set that was seen to be enough may be named.
  return needed && (await passes(needed)) ? needed : [candidate];
}
