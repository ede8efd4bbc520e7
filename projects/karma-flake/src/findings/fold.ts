import { groupBy, sumBy, uniq } from 'lodash';
import type { Finding, Run } from '../model/report';
import { count } from '../model/text';
import { anyKeyOf } from './fingerprint';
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

/** Makes one finding of those that have one cure. The single ones become its `parts`. */
export function foldFindings(run: Findings): Finding[] {
  const failed = failedSpecs(run.results);
  const findings = joinKeys(run, 2);
  return replaceGroups(findings, familyOf, (group, family) => {
    // One that reached a failing spec stays on its own, unless there are too many to read.
    const parts = group.filter(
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
    return [folded, ...group.filter((finding) => !parts.includes(finding))];
  });
}

/** Makes one finding of a stub's changes, from `least` of them on, and of many keys of one store. */
export function joinKeys({ findings, results }: Findings, least: number = MANY + 1): Finding[] {
  return replaceGroups(findings, holderOf, (group) => {
    const keys = sumBy(group, (finding) => finding.count ?? 1);
    const parts = rankFindings(group, results);
    const first = parts[0] as Finding;
    if (keys < (first.stub === undefined ? MANY + 1 : least)) return group;
    const { kind, subject = '', message } = first;
    const title = titleOf(kind);
    const joined = { ...first, ...unite(parts), count: keys };
    joined.fingerprint = anyKeyOf(kind, tokenOf(subject), isSpyCalls(first));
    if (keys <= MANY)
      return [{ ...joined, message: `${message}, and ${count(keys - 1, 'more change')}`, parts }];
    return [
      {
        ...joined,
        subject: `${tokenOf(subject)}.*`,
        message: `${title}: ${count(keys, 'key')} of ${tokenOf(subject)}, such as${message.slice(title.length + 1)}`,
        change: undefined,
        parts: parts
          .slice(0, EXAMPLES)
          .map((part) => ({ ...part, affects: part.affects.slice(0, EXAMPLES) })),
      },
    ];
  });
}

/** Every finding on its own, as baselines know them. One whose parts are only examples stays whole. */
export function unfoldFindings(findings: readonly Finding[]): Finding[] {
  return findings.flatMap((finding) =>
    finding.parts && finding.parts.length >= (finding.count ?? 0) ? finding.parts : finding,
  );
}

/** A spy's calls, and what a `beforeAll` did, have fixes of their own. */
function holderOf(finding: Finding): string | undefined {
  const { kind, stub, subject = '', suite, baselined } = finding;
  const holder = stub ?? (KEYED.includes(kind) ? tokenOf(subject) : undefined);
  return (
    holder &&
    JSON.stringify([kind, holder, isSpyCalls(finding), !suite, !baselined, isHidden(finding)])
  );
}

function familyOf({
  kind,
  subject = '',
  call,
  site,
  baselined,
  count,
}: Finding): string | undefined {
  if (baselined || count) return undefined;
  const family = Object.keys(FAMILIES).find(
    (name) => name.startsWith(`${kind} `) && FAMILIES[name]?.subject.test(subject),
  );
  if (family) return family;
  if (call?.line && STARTED.includes(kind)) return `call ${call.file}:${call.line}`;
  return site?.line ? `${kind} ${site.file}:${site.line}` : undefined;
}

/**
 * Puts what `replace` makes of each group in the place of its first member. A proven finding joins
 * no group, since its proof says nothing about the others.
 */
function replaceGroups(
  findings: readonly Finding[],
  keyOf: (finding: Finding) => string | undefined,
  replace: (group: Finding[], key: string) => Finding[],
): Finding[] {
  const groupOf = (finding: Finding): string | undefined =>
    finding.evidence === 'proven' ? undefined : keyOf(finding);
  const groups = groupBy(findings, groupOf);
  return findings.flatMap((finding) => {
    const key = groupOf(finding);
    if (key === undefined) return finding;
    return groups[key]?.[0] === finding ? replace(groups[key], key) : [];
  });
}

function unite(
  parts: Finding[],
): Pick<Finding, 'evidence' | 'specs' | 'affects' | 'fails' | 'secondary'> {
  return {
    evidence: parts.some(({ affects }) => affects.length > 0) ? 'reached' : 'left',
    specs: uniq(parts.flatMap((part) => part.specs)),
    affects: uniq(parts.flatMap((part) => part.affects)),
    fails: parts.some((part) => part.fails) || undefined,
    secondary: parts.every((part) => part.secondary) || undefined,
  };
}
