import { posix } from 'node:path';
import { compact, uniq } from 'lodash';
import { titleOf } from '../../findings/wording';
import type { Evidence } from '../../model/kinds';
import { hasFailed, type Finding } from '../../model/report';
import { count, digits, place, printable } from '../../model/text';
import { markOfFinding, type Entry } from '../entries';
import { culpritLine, titleOfSpec } from '../overview';
import { lineOf } from '../stories';
import type { PageFinding, PageRow } from './page-data';
import { advice, part, row, stateParts, storyKey, type PageParts } from './page-parts';

const EVIDENCE_MEANINGS: Record<Evidence, string> = {
  left: 'It was still there when its owner ended.',
  reached: 'Another spec started with it, or it ran during another spec. No harm is proven.',
  proven: "A rerun shows that it changes another spec's outcome.",
};

export function describeFinding(entry: Entry, index: number, parts: PageParts): PageFinding {
  const [finding] = entry;
  const { kind, evidence, specs, suite, site, fails, baselined } = finding;
  const { overview, report } = parts;
  const reached = overview.reachOf(finding);
  // A failed spec's name beside a leak reads as a verdict.
  const passing = reached.filter((spec) => !overview.failed.has(spec));
  const culprit = suite ?? titleOfSpec(report, specs[0] ?? '');
  const more = suite === undefined && specs.length > 1 && ` and ${digits(specs.length - 1)} more`;
  const [, ...others] = entry.flatMap((each) => each.parts ?? each);
  const ownLine = lineOf(report, specs[0] ?? '', suite);
  return {
    key: `finding-${index + 1}`,
    kinds: entry.map((each) => each.kind),
    mark: markOfFinding(finding, overview),
    heading: compact([
      part('strong', titleOf(kind)),
      ' ',
      ...stateParts(finding),
      entry.length > 1 && part('tag', `and ${count(entry.length - 1, 'more finding')}`),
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
      ...parts.writeRows('where', finding),
      ...others.flatMap((other) => row('also', ...stateParts(other))),
      ...(evidence === 'proven' ? storyLinks(finding, parts) : []),
      ...row('reached', parts.specs(passing, undefined, reached.length)),
      ...row('evidence', `${evidence}: ${EVIDENCE_MEANINGS[evidence]}`),
      ...uniq(compact(entry.map(({ fix }) => fix))).flatMap((fix) => row('fix', ...advice(fix))),
      ...row(
        'run order',
        parts.order(specs, passing, (result) => !hasFailed(result)),
      ),
    ],
  };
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
