// Findings with one cure are shown, and stored, as one finding with `parts`.
import { groupBy, partition, sumBy } from 'lodash';
import { hasFailed, type Finding, type Run } from '../model/report';
import { count } from '../model/text';
import { combine, hasOnlyExamples, isProofOf } from './causes';
import { anyKeyOf, isAnyKey } from './fingerprint';
import { failedSpecs, isHidden, isSpyCalls, rankFindings } from './ranking';
import { titleOf, tokenOf } from './wording';

/** Fewer than these read better one by one. */
const MIN_PARTS = 3;
/** More keys of one object than this are not listed. The finding has a count and a few examples. */
const MANY = 20;
const EXAMPLES = 5;

/** What one call may start, and a stub for that call then cures. */
const STARTED = ['timer', 'request', 'listener', 'observer', 'animation', 'dom'];
/** Kinds whose subjects are keys of one object or store. */
const KEYED = ['storage', 'global'];

type Findings = Pick<Run, 'findings' | 'results'>;
type Sum = (parts: Finding[]) => Pick<Finding, 'subject' | 'fix' | 'site'>;

const keysOf = (parts: Finding[]): string =>
  parts
    .map(({ subject = '' }) => subject.replace(/^\S+ /, ''))
    .sort()
    .join(', ');

const store = (name: string): { subject: RegExp; sum: Sum } => ({
  subject: new RegExp(`^${name} "`),
  sum: (parts) => ({
    subject: `${name} ${keysOf(parts)}`,
    fix: `afterEach(() => ${name}.clear()) in the test set-up file`,
  }),
});

/** Leaks that one hook in the set-up file cures, however many specs have them. */
const FAMILIES: Record<string, { subject: RegExp; sum: Sum }> = {
  'storage localStorage': store('localStorage'),
  'storage sessionStorage': store('sessionStorage'),
  'storage cookies': {
    subject: /^cookie "/,
    sum: (parts) => ({
      subject: `cookies ${keysOf(parts)}`,
      fix: 'delete all cookies in an afterEach in the test set-up file',
    }),
  },
  'dom overlays': {
    subject: /^a CDK overlay$/,
    sum: (parts) => ({
      subject: `CDK overlays, in ${count(parts.length, 'place')}`,
      fix: "afterEach(() => TestBed.inject(OverlayContainer).ngOnDestroy()) in the describes that open them, with import { OverlayContainer } from '@angular/cdk/overlay'",
    }),
  },
};

const sumOfCall: Sum = ([first, ...others]) => {
  const rest =
    others.length < EXAMPLES
      ? others.map(({ subject }) => subject).join(' and ')
      : `${others.length} more`;
  return {
    subject: `${first?.subject}, with ${rest}`,
    fix: first?.call
      ? 'one call starts all of these: stub it, or wait until it is over'
      : first?.fix,
    site: first?.call ?? first?.site,
  };
};

/**
 * Makes one finding of those that have one cure. The single ones become its `parts`. Where only
 * examples are kept, they include the changes that `proofs` are about.
 */
export function foldFindings(run: Findings, proofs: readonly Finding[] = []): Finding[] {
  const failed = failedSpecs(run.results);
  return replaceGroups(joinKeys(run, 2, proofs), familyOf, (group, family) => {
    // One that reached a failing spec stays on its own, unless there are too many to read.
    const [parts, apart] = partition(
      group,
      ({ affects }) => group.length > MANY || !affects.some((spec) => failed.has(spec)),
    );
    const [first] = parts;
    if (!first || parts.length < MIN_PARTS) return group;
    const sum = (FAMILIES[family]?.sum ?? sumOfCall)(parts);
    const message = `${titleOf(first.kind)}: ${sum.subject}`;
    const folded = {
      kind: first.kind,
      message,
      fingerprint: family,
      site: first.site,
      ...sum,
      ...unite(parts),
      parts,
    };
    return [folded, ...apart];
  });
}

/** Makes one finding of a stub's changes, from `least` of them on, and of many keys of one store. */
export function joinKeys(
  { findings, results }: Findings,
  least: number = MANY + 1,
  proofs: readonly Finding[] = [],
): Finding[] {
  const failures = results.filter(hasFailed);
  return replaceGroups(findings, holderOf, (group) => {
    const ranked = rankFindings(group, failures);
    // A proof may already stand for all keys.
    const changes = ranked.filter(({ fingerprint = '' }) => !isAnyKey(fingerprint));
    if (keyCount(changes) > MANY) return [{ ...withExamples(changes, proofs), ...unite(ranked) }];
    // A proof says nothing about the other changes, so a proven one stays on its own.
    const [proven, parts] = partition(ranked, isProven);
    if (keyCount(parts) < least || group[0]?.stub === undefined) return group;
    const first = forAllKeys(parts);
    const message = `${first.message}, and ${count(keyCount(parts) - 1, 'more change')}`;
    return [{ ...first, ...unite(parts), message, parts }, ...proven];
  });
}

function withExamples(changes: Finding[], proofs: readonly Finding[]): Finding {
  const [proven, others] = partition(
    changes,
    (change) => isProven(change) || proofs.some((proof) => isProofOf(proof, change)),
  );
  const examples = [...proven, ...others].slice(0, Math.max(EXAMPLES, proven.length));
  const first = forAllKeys([...proven, ...others]);
  const [title, token] = [titleOf(first.kind), tokenOf(first.subject ?? '')];
  return {
    ...first,
    subject: `${token}.*`,
    message: `${title}: ${count(keyCount(changes), 'key')} of ${token}, such as${first.message.slice(title.length + 1)}`,
    change: undefined,
    parts: examples.map((part) => ({ ...part, affects: part.affects.slice(0, EXAMPLES) })),
  };
}

/** The first of the changes, with the count and the fingerprint of them all. */
function forAllKeys(changes: Finding[]): Finding {
  const first = changes[0] as Finding;
  const fingerprint = anyKeyOf(first.kind, tokenOf(first.subject ?? ''), isSpyCalls(first));
  return { ...first, fingerprint, count: keyCount(changes) };
}

function keyCount(changes: Finding[]): number {
  return sumBy(changes, (change) => change.count ?? 1);
}

function isProven({ evidence }: Finding): boolean {
  return evidence === 'proven';
}

/** Every finding on its own, as baselines know them. One whose parts are only examples stays whole. */
export function unfoldFindings(findings: readonly Finding[]): Finding[] {
  return findings.flatMap((finding) =>
    hasOnlyExamples(finding) ? finding : (finding.parts ?? finding),
  );
}

/** A spy's calls, and what a `beforeAll` did, have fixes of their own. */
function holderOf(finding: Finding): string | undefined {
  const { kind, stub, subject = '', suite, baselined } = finding;
  const holder =
    stub ?? (KEYED.includes(kind) && !isProven(finding) ? tokenOf(subject) : undefined);
  return (
    holder &&
    JSON.stringify([kind, holder, isSpyCalls(finding), !suite, !baselined, isHidden(finding)])
  );
}

function familyOf(finding: Finding): string | undefined {
  const { kind, subject = '', call, site, baselined, count } = finding;
  if (baselined || count || isProven(finding)) return undefined;
  const family = Object.keys(FAMILIES).find(
    (name) => name.startsWith(`${kind} `) && FAMILIES[name]?.subject.test(subject),
  );
  if (family) return family;
  if (call?.line && STARTED.includes(kind)) return `call ${call.file}:${call.line}`;
  return site?.line ? `${kind} ${site.file}:${site.line}` : undefined;
}

/** Puts what `replace` makes of each group in the place of its first member. */
function replaceGroups(
  findings: readonly Finding[],
  keyOf: (finding: Finding) => string | undefined,
  replace: (group: Finding[], key: string) => Finding[],
): Finding[] {
  const groups = groupBy(findings, keyOf);
  return findings.flatMap((finding) => {
    const key = keyOf(finding);
    if (key === undefined) return finding;
    return groups[key]?.[0] === finding ? replace(groups[key], key) : [];
  });
}

function unite(parts: Finding[]): ReturnType<typeof combine> & Pick<Finding, 'secondary'> {
  return { ...combine(parts), secondary: parts.every((part) => part.secondary) || undefined };
}
