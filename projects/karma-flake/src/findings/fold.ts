import { groupBy, uniq } from 'lodash';
import type { Finding, Run } from '../model/report';
import { failedSpecs } from './ranking';
import { count } from '../model/text';
import { titleOf } from './wording';

/** Fewer than these read better one by one. */
const MIN_PARTS = 3;

/** What one call may start, and a stub for that call then cures. */
const STARTED = ['timer', 'request', 'listener', 'observer', 'animation', 'dom'];

type Sum = (parts: Finding[]) => Pick<Finding, 'subject' | 'fix' | 'site'>;

interface Family {
  subject: RegExp;
  sum: Sum;
}

const keysOf = (parts: Finding[]): string =>
  parts
    .map(({ subject = '' }) => subject.replace(/^\S+ /, ''))
    .sort()
    .join(', ');

const store = (name: string): Family => ({
  subject: new RegExp(`^${name} "`),
  sum: (parts) => ({
    subject: `${name} ${keysOf(parts)}`,
    fix: `afterEach(() => ${name}.clear()) in the test set-up file`,
  }),
});

/** Leaks that one hook in the set-up file cures, however many specs have them. */
const FAMILIES: Record<string, Family> = {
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
      fix: "close them, or turn on TestBed's teardown: { destroyAfterEach: true }",
    }),
  },
};

const sumOfCall: Sum = ([first, ...others]) => ({
  subject: `${first?.subject}, with ${others.map(({ subject }) => subject).join(' and ')}`,
  fix: 'one call starts all of these: stub it, or wait until it is over',
  site: first?.call,
});

function familyOf({ kind, subject = '', call }: Finding): string | undefined {
  const family = Object.keys(FAMILIES).find(
    (name) => name.startsWith(`${kind} `) && FAMILIES[name]?.subject.test(subject),
  );
  return (
    family ?? (call?.line && STARTED.includes(kind) ? `call ${call.file}:${call.line}` : undefined)
  );
}

/** Makes one finding of each family. One that reached a failing spec stays on its own. */
export function foldFindings({ findings, results }: Pick<Run, 'findings' | 'results'>): Finding[] {
  const failed = failedSpecs(results);
  const foldable = findings.filter(
    ({ baselined, affects }) => !baselined && !affects.some((spec) => failed.has(spec)),
  );
  const families = groupBy(foldable, familyOf);

  return findings.flatMap((finding): Finding[] => {
    const fingerprint = familyOf(finding) ?? '';
    const parts = families[fingerprint] ?? [];
    if (parts.length < MIN_PARTS || !parts.includes(finding)) return [finding];
    if (finding !== parts[0]) return [];
    const { kind, site } = finding;
    const sum = (FAMILIES[fingerprint]?.sum ?? sumOfCall)(parts);
    const affects = uniq(parts.flatMap((part) => part.affects));
    return [
      {
        kind,
        evidence: affects.length > 0 ? 'reached' : 'left',
        message: `${titleOf(kind)}: ${sum.subject}`,
        specs: uniq(parts.flatMap((part) => part.specs)),
        affects,
        fingerprint,
        site,
        ...sum,
        fails: parts.some((part) => part.fails) || undefined,
        parts,
      },
    ];
  });
}

/** Every finding on its own, as baselines and trials know them. */
export function unfoldFindings(findings: readonly Finding[]): Finding[] {
  return findings.flatMap((finding) => finding.parts ?? finding);
}
