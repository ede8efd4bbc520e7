import { groupBy, uniq } from 'lodash';
import type { Finding, Run } from '../model/report';
import { failedSpecs } from './ranking';
import { count } from './text';
import { titleOf } from './wording';

/** Fewer than these read better one by one. */
const MIN_PARTS = 3;

interface Family {
  subject: RegExp;
  sum(parts: Finding[]): Pick<Finding, 'subject' | 'fix'>;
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

/** Makes one finding of each family. One that reached a failing spec stays on its own. */
export function foldFindings({ findings, results }: Pick<Run, 'findings' | 'results'>): Finding[] {
  const failed = failedSpecs(results);
  const familyOf = ({ kind, subject = '', baselined, affects }: Finding): string | undefined =>
    baselined || affects.some((spec) => failed.has(spec))
      ? undefined
      : Object.keys(FAMILIES).find(
          (name) => name.startsWith(`${kind} `) && FAMILIES[name]?.subject.test(subject),
        );
  const families = groupBy(findings, familyOf);

  return findings.flatMap((finding): Finding[] => {
    const fingerprint = familyOf(finding) ?? '';
    const [family, parts = []] = [FAMILIES[fingerprint], families[fingerprint]];
    if (!family || parts.length < MIN_PARTS) return [finding];
    if (finding !== parts[0]) return [];
    const { kind, site } = finding;
    const sum = family.sum(parts);
    const affects = uniq(parts.flatMap((part) => part.affects));
    return [
      {
        kind,
        evidence: affects.length > 0 ? 'reached' : 'left',
        message: `${titleOf(kind)}: ${sum.subject}`,
        specs: uniq(parts.flatMap((part) => part.specs)),
        affects,
        fingerprint,
        ...sum,
        site,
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
