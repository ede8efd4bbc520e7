// Whether it is a describe's `beforeAll` or `afterAll`, and not the culprit itself, that does harm.
import { compact, sortBy } from 'lodash';
import { orderOf } from '../../findings/failures';
import type { SpecId } from '../../model/report';
import type { FailureSearch } from '../failure-search';

/** A describe with a `beforeAll` or `afterAll`. */
interface HookedDescribe {
  name: string;
  /** A spec in it, outside the culprit's hooked describes further in. It runs this hook, not theirs. */
  spec: SpecId | undefined;
}

/** Those around the spec's only culprit and not around the spec, outermost first. */
export function hookedDescribesOfCulprit(search: FailureSearch): HookedDescribe[] {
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
export async function findGuiltyDescribe(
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
