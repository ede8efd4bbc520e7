import { compact } from 'lodash';
import { hasFailed, type Finding } from '../../model/report';
import { count, firstLine, place, printable } from '../../model/text';
import { titleOfSpec } from '../overview';
import {
  claimOf,
  culpritLabel,
  evidenceRows,
  fixCommand,
  fixesOf,
  huntCommand,
  lineOf,
  markOf,
  plainVoice,
  replayCommand,
  suiteOf,
  type Story,
  type StoryRow,
} from '../stories';
import type { PageCard, PageRow, PagePart } from './page-data';
import { advice, block, part, row, stateParts, storyKey, type PageParts } from './page-parts';
import { isFinal } from '../../model/hunt';

/** Stands around the names in a claim. `printable` leaves none in users' text. */
const NAME_EDGE = '\u0000';

/** `file` is the report that holds its verdict. */
export function describeStory(story: Story, parts: PageParts, file: string): PageCard {
  const { answer, lead, verdicts, proofs } = story;
  const { spec, culprits, failure = '', patch, project } = lead;
  const { report } = parts;
  const specs = verdicts.map((verdict) => verdict.spec);
  const isBrittle = answer === 'brittle';
  const voice = plainVoice((id) => titleOfSpec(report, id));
  const evidence = evidenceRows(story, report, voice).filter(
    ({ label }) => label !== culpritLabel(answer),
  );
  return {
    key: storyKey(story),
    mark: markOf(story),
    answer,
    heading: compact([
      part('strong', titleOfSpec(report, spec)),
      specs.length > 1 && part('tag', `and ${count(specs.length - 1, 'more spec')}`),
      ' ',
      { type: 'phrase', parts: claimParts(story, parts) },
    ]),
    gist: proofs[0] ? proofParts(proofs[0], story) : [part('code', firstLine(failure))],
    rows: [
      ...row(
        answer === 'victim' ? 'victim' : 'spec',
        parts.specs([spec], project),
        failure && block('output', failure),
      ),
      ...row(culpritLabel(answer), ...culpritParts(story, parts)),
      ...evidence.flatMap((each) => richRows(each, story, parts)),
      ...fixesOf(story).flatMap((fix) => row('fix', ...advice(fix))),
      ...row('patch', patch && block('patch', patch)),
      ...row('apply', patch && part('command', fixCommand(file))),
      ...row('replay', part('command', replayCommand(lead, file))),
      ...row('next', !isFinal(lead) && part('command', huntCommand(file))),
      ...row('likewise', parts.specs(specs.slice(1), project)),
      ...row(
        'run order',
        parts.order(culprits, specs, (result) => hasFailed(result) !== isBrittle),
      ),
    ],
  };
}

/** What is said of the failed spec, with the names in it set apart. */
function claimParts(story: Story, { report }: PageParts): PagePart[] {
  const name = (text: string): string => NAME_EDGE + printable(text) + NAME_EDGE;
  const voice = { ...plainVoice((id) => name(titleOfSpec(report, id))), name };
  const pieces = claimOf(story, voice).split(NAME_EDGE);
  return compact(pieces.map((piece, index) => (index % 2 ? part('strong', piece) : piece)));
}

function culpritParts(story: Story, parts: PageParts): PagePart[] {
  const { culprits, project } = story.lead;
  const suite = suiteOf(story);
  const at = lineOf(parts.report, culprits[0] ?? '', suite);
  // Its code stands in for the line that did it.
  const code =
    !story.lead.lines && !story.proofs.some(({ site }) => site) && parts.excerpts.quote(at, false);
  if (suite === undefined) return compact([parts.specs(culprits, project), code]);
  return compact([
    `a beforeAll or afterAll of ${printable(suite)}`,
    part('place', place(at)),
    code,
  ]);
}

function richRows(given: StoryRow, story: Story, parts: PageParts): PageRow[] {
  const { label, text, aside, about } = given;
  const beside = aside && part('place', aside);
  if (!about) return row(label, printable(text), beside);
  if ('spec' in about) return row(label, parts.specs([about.spec], story.lead.project));
  if ('lines' in about) return row(label, ...about.lines.flatMap((at) => parts.line(at)), aside);
  if ('write' in about) return parts.writeRows(label, about.write);
  return row(label, ...proofParts(about.state, story), beside);
}

function proofParts(proof: Finding, { answer }: Story): PagePart[] {
  return proof.change ? stateParts(proof, answer === 'brittle') : [part('code', proof.message)];
}
