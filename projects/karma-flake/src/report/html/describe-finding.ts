import { posix } from 'node:path';
import { compact } from 'lodash';
import { isInDoubt } from '../../findings/causes';
import { BROKE_NOTHING, IN_DOUBT, titleOf } from '../../findings/wording';
import type { Evidence } from '../../model/kinds';
import { hasFailed, type Finding } from '../../model/report';
import { digits, place, printable } from '../../model/text';
import { markOfFinding } from '../shown-findings';
import { culpritLine, mayReachMore, titleOfSpec } from '../overview';
import { lineOf } from '../stories';
import type { PageFinding, PageRow } from './page-data';
import { advice, part, row, stateParts, storyKey, type PageParts } from './page-parts';
import { createHash } from 'node:crypto';
import { storedFingerprint } from '../../findings/fingerprint';

const EVIDENCE_MEANINGS: Record<Evidence, string> = {
  left: 'It was still there when its owner ended.',
  reached: 'Another spec started with it, or it ran during another spec. No harm is proven.',
  proven: "A rerun shows that it changes another spec's outcome.",
};

export function describeFinding(finding: Finding, parts: PageParts): PageFinding {
  const { kind, evidence, specs, suite, site, fails, baselined, fix } = finding;
  const { overview, report } = parts;
  const reached = overview.reachOf(finding);
  // A failed spec's name beside a leak reads as a verdict.
  const passing = reached.filter((spec) => !overview.failed.has(spec));
  const culprit = suite ?? titleOfSpec(report, specs[0] ?? '');
  const more = suite === undefined && specs.length > 1 && ` and ${digits(specs.length - 1)} more`;
  const others = finding.parts?.slice(1) ?? [];
  const ownLine = lineOf(report, specs[0] ?? '', suite);
  return {
    key: keyOf(finding),
    kind,
    mark: markOfFinding(finding, overview),
    heading: compact([
      part('strong', titleOf(kind)),
      ' ',
      ...stateParts(finding),
      isInDoubt(finding) && part('tag', 'in doubt'),
      evidence === 'proven' && part('tag', 'proven'),
      fails && part('tag', 'fails the run'),
      baselined && part('tag', 'in the baseline'),
    ]),
    gist: [
      printable(`by ${culprit}${more || ''}`),
      part('place', posix.basename(place(culpritLine(report, finding) ?? {}))),
    ],
    rows: [
      ...(suite === undefined
        ? row('by', parts.specs(specs), !site && parts.excerpts.quote(ownLine, false))
        : row(
            'by',
            `a beforeAll or afterAll of ${printable(suite)}`,
            ...parts.line(ownLine, false),
          )),
      ...(site ? parts.writeRows('where', finding) : row('where', 'The line is not known.')),
      ...others.flatMap((other) =>
        row('also', ...stateParts(other), isInDoubt(other) && part('tag', 'in doubt')),
      ),
      ...(evidence === 'proven' ? storyLinks(finding, parts) : []),
      ...row(
        'reached',
        mayReachMore(finding) && 'At least these:',
        parts.specs(passing, undefined, reached.length),
      ),
      ...(finding.brokeNothing ? row('tried', BROKE_NOTHING) : []),
      ...row('evidence', `${evidence}: ${EVIDENCE_MEANINGS[evidence]}`),
      ...row('in doubt', isInDoubt(finding) && IN_DOUBT),
      ...row('fix', ...advice(fix ?? '')),
      ...row(
        'run order',
        parts.order(specs, passing, (result) => !hasFailed(result)),
      ),
    ],
  };
}

/** The same in the next report, so that a link still leads to it. */
function keyOf(finding: Finding): string {
  const { stub, scope, suite, baselined } = finding;
  const identity = JSON.stringify([storedFingerprint(finding), stub, scope, suite, baselined]);
  return `finding-${createHash('sha256').update(identity).digest('hex').slice(0, 10)}`;
}

function storyLinks(finding: Finding, { overview, report }: PageParts): PageRow[] {
  const isSame = ({ fingerprint, message }: Finding): boolean =>
    fingerprint === finding.fingerprint && message === finding.message;
  return overview.stories
    .filter(({ verdicts }) => verdicts.some(({ proofs }) => proofs?.some(isSame)))
    .flatMap((story) => {
      const text = printable(titleOfSpec(report, story.lead.spec));
      return row('explains', { type: 'link', key: storyKey(story), text });
    });
}
