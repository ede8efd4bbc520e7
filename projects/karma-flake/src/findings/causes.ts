import { groupBy, sortBy, uniq } from 'lodash';
import type { Finding, SpecId } from '../model/report';
import type { Catalogue } from '../sources/catalogue';
import { isLibraryFingerprint } from './fingerprint';
import type { Judged } from './judge';
import type { NodeIndex } from '../model/observations';

/** A judged observation, with the specs that it went on to reach. */
export interface Sighted extends Judged {
  reached: NodeIndex[];
}

/** A finding, and the observations that it sums up. */
export interface Cause {
  finding: Finding;
  sightings: Sighted[];
}

export interface Grouping {
  catalogue: Catalogue;
  /** The specs that stand for an owner: itself, or those of its suite that ran. */
  specsOf(owner: NodeIndex): SpecId[];
  usersOf(stub: string): readonly NodeIndex[];
}

/** One stub changed by ninety specs is one cause. */
export function groupIntoCauses(sightings: readonly Sighted[], grouping: Grouping): Cause[] {
  const fileOf = (index: NodeIndex): string | undefined =>
    grouping.catalogue.specsOf(index)[0]?.file;
  // Stubs in different files often share a token and a path. One object is one cause under any name.
  const stubKeys = new Map<string, string>();
  const keyOf = ({ observation: { stub, owner }, wording: { fingerprint } }: Sighted): string => {
    if (stub === undefined) return fingerprint;
    if (!stubKeys.has(stub)) stubKeys.set(stub, `${fingerprint} ${fileOf(owner)}`);
    return stubKeys.get(stub) as string;
  };
  return Object.values(groupBy(joinLibraryWork(sightings), keyOf)).map((group) => {
    const stubs = uniq(group.flatMap(({ observation }) => observation.stub ?? []));
    const involved = [
      ...group.flatMap(({ observation, reached }) => [observation.owner, ...reached]),
      ...stubs.flatMap((stub) => grouping.usersOf(stub)),
    ];
    const scope =
      stubs.length > 0 ? uniq(involved.flatMap((index) => fileOf(index) ?? [])).sort() : undefined;
    return { finding: { ...summarise(group, grouping), scope }, sightings: group };
  });
}

/** What a library goes on to do by itself belongs to the call of the project's that started it. */
function joinLibraryWork(sightings: readonly Sighted[]): Sighted[] {
  const byLibraries = sightings.filter(({ wording }) => isLibraryFingerprint(wording.fingerprint));
  const calls = groupBy(
    byLibraries.filter(({ origin }) => origin.site),
    'observation.owner',
  );
  return sightings.map((sighting) => {
    const { observation, origin, wording } = sighting;
    if (origin.site || !isLibraryFingerprint(wording.fingerprint)) return sighting;
    const call = calls[observation.owner]?.find((other) =>
      other.origin.frames.some(({ library }) => library === origin.starter?.library),
    );
    return call
      ? { ...sighting, wording: { ...wording, fingerprint: call.wording.fingerprint } }
      : sighting;
  });
}

function summarise(group: Sighted[], { catalogue, specsOf }: Grouping): Finding {
  // The one that speaks for the rest has reached something and has a line, if any has.
  const ordered = sortBy(group, [
    ({ reached }) => reached.length === 0,
    ({ wording }) => !wording.site,
  ]);
  const { observation, wording } = ordered[0] as Sighted;
  const affects = uniq(group.flatMap(({ reached }) => reached.flatMap(specsOf)));
  return {
    ...wording,
    site: wording.site ?? ordered.find((each) => each.wording.site)?.wording.site,
    evidence: affects.length > 0 ? 'reached' : 'left',
    specs: uniq(ordered.flatMap((each) => specsOf(each.observation.owner).slice(0, 1))),
    affects,
    suite: catalogue.spec(observation.owner) ? undefined : catalogue.nameOf(observation.owner),
  };
}

/** Only a rerun can tell whether it is a leak: every user that might reset it ran first. */
export function isUnsettled({ finding, sightings }: Cause): boolean {
  return finding.evidence === 'left' && sightings.every(({ observation }) => observation.witnesses);
}
