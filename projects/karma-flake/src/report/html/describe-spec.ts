import { compact } from 'lodash';
import type { SpecHistory } from '../../findings/history';
import type { Result } from '../../model/report';
import { shellCommand } from '../../model/shell';
import { count, firstLine, place, printable, specTitle } from '../../model/text';
import { isTroubled } from '../formats/rows';
import { explainDiagnosis, replayLastFailure } from '../history';
import { outcomeOf, titleOfSpec, type SpecSummary } from '../overview';
import { claimOf, huntCommand, isLeftOver, plainVoice, replayCommand } from '../stories';
import type { PageRow, PageSpec } from './page-data';
import { block, part, row, specKey, storyKey, type PageParts } from './page-parts';
import { isFinal } from '../../model/hunt';

const RECENT_OUTCOMES = 30;

/** `file` is the report in which it failed, and `past` its failures in the history. */
export function describeSpec(
  spec: SpecSummary,
  parts: PageParts,
  file: string,
  past: SpecHistory | undefined,
): PageSpec {
  const { project, result, line } = spec;
  const earlier = past && replayLastFailure(past);
  const rows = [
    ...(result && isTroubled(spec)
      ? troubleRows(spec, result, parts, file)
      : row('replay', earlier && part('command', earlier))),
    ...row('quarantined', result?.quarantined && printable(result.quarantined)),
    ...(past ? historyRows(past) : []),
  ];
  return {
    key: specKey(spec),
    title: printable(specTitle(spec)),
    group: printable(compact([project, spec.file ?? 'No known file']).join(': ')),
    file: spec.file && printable(spec.file),
    line,
    status: outcomeOf(spec),
    answer: isTroubled(spec) ? (parts.overview.storyOf(spec)?.answer ?? 'unexplained') : undefined,
    durationMs: result?.durationMs,
    gist: result?.failure && printable(firstLine(result.failure)),
    rows: rows.length > 0 ? rows : undefined,
  };
}

function troubleRows(spec: SpecSummary, result: Result, parts: PageParts, file: string): PageRow[] {
  const { failure, stack = [], retryFailures = [], suspects = [] } = result;
  const story = parts.overview.storyOf(spec);
  const told = story && !isLeftOver(story.lead) ? story : undefined;
  const voice = plainVoice((id) => titleOfSpec(parts.report, id));
  const ownFrame = stack.find((frame) => !frame.file.includes('node_modules/'));
  const frames = stack.map((frame) => `at ${compact([frame.name, place(frame)]).join('  ')}`);
  const replay = told
    ? replayCommand(told.lead, file)
    : shellCommand(['npx', 'karma-flake', 'replay', file, `--spec=${spec.id}`]);
  return [
    ...row(
      'cause',
      told && { type: 'link', key: storyKey(told), text: printable(`It ${claimOf(told, voice)}`) },
    ),
    ...row(
      'failure',
      failure && block('output', failure),
      ownFrame && parts.excerpts.quote(ownFrame),
    ),
    ...row('stack', frames.length > 0 && block('output', frames.join('\n'))),
    ...retryFailures.flatMap((message, at) => row(`retry ${at + 1}`, block('output', message))),
    ...row('suspect', !told && parts.specs(suspects, spec.project)),
    ...row('next', !(story && isFinal(story.lead)) && part('command', huntCommand(file))),
    ...row('replay', part('command', replay)),
  ];
}

function historyRows(past: SpecHistory): PageRow[] {
  const failed = `failed in ${past.failures} of ${count(past.outcomes.length, 'run')}`;
  // The history holds whole runs only. A victim that has never passed in one passes alone.
  const text =
    past.diagnosis === 'failing'
      ? failed
      : `${past.diagnosis}: ${failed}; ${explainDiagnosis(past)}`;
  return row('history', printable(text), {
    type: 'outcomes',
    outcomes: past.outcomes.slice(-RECENT_OUTCOMES),
  });
}
