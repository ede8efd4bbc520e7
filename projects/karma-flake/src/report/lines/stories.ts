// Why specs failed, for the terminal.
import { compact, partition, sumBy } from 'lodash';
import { isFinal } from '../../model/hunt';
import { count, digits, firstLine, printable, shortened } from '../../model/text';
import {
  claimOf,
  evidenceRows,
  failsAloneToo,
  failurePlace,
  fixCommand,
  fixesOf,
  huntCommand,
  isLeftOver,
  LARGE_GROUP,
  markOf,
  replayCommand,
  triedRow,
  type Story,
  type StoryRow,
} from '../stories';
import type { Layout } from './layout';

const HEADLINE_WIDTH = 140;
const OTHER_SPECS = 5;
const FAILING_ALONE_LINES = 5;

export interface Telling {
  /** The report, as the user would type it. */
  file: string;
  /** Stories told in full. The rest are counted. */
  limit: number;
  /** End each story with the command that replays it, also where a fix is known. */
  withReplay: boolean;
}

/** Blocks of lines: one for each cause, and one for the specs that fail alone too. */
export function storyBlocks(stories: readonly Story[], layout: Layout, how: Telling): string[][] {
  const told = stories.filter(({ lead }) => !isLeftOver(lead));
  const [failingAlone, causes] = partition(told, ({ lead }) => failsAloneToo(lead));
  const [broken, unsure] = partition(failingAlone, ({ lead }) => isFinal(lead));
  const shown = layout.showAll ? causes : causes.slice(0, how.limit);
  const rest = causes.slice(shown.length);
  return [
    ...shown.map((story) => storyLines(story, layout, how)),
    rest.length > 0
      ? [`… and ${count(rest.length, 'more cause')}, of ${count(specsIn(rest), 'failure')}`]
      : [],
    failingAloneLines(broken, layout),
    unsure.length > 0
      ? [
          ...failingAloneLines(unsure, layout),
          `  Not sure why: a spec may need what another sets up. To find out: ${printable(huntCommand(how.file))}`,
        ]
      : [],
  ].filter((block) => block.length > 0);
}

function storyLines(story: Story, whole: Layout, { file, withReplay }: Telling): string[] {
  const { lead } = story;
  const { report } = whole;
  const at = failurePlace(report, lead);
  const layout = whole.after(at);
  const fixes = fixesOf(story);
  const command = lead.patch ? fixCommand(file) : undefined;
  const rows = compact<StoryRow>([
    {
      label: 'failure',
      text: layout.fit(firstLine(lead.failure ?? '')) || 'no message',
      aside: whole.place(at),
    },
    ...evidenceRows(story, report, layout),
    ...otherSpecRows(story, layout),
    ...fixes.map((text, index) => ({
      label: 'fix',
      text,
      aside: index === fixes.length - 1 ? command : undefined,
    })),
    fixes.length === 0 && command && { label: 'fix', text: command },
    !isFinal(lead) && { label: 'not sure', text: `go on with: ${huntCommand(file)}` },
    (withReplay || !command) && { label: 'replay', text: replayCommand(lead, file) },
  ]);
  return [...headline(story, layout), ...layout.rows(rows)];
}

function headline(story: Story, layout: Layout): string[] {
  const { bold } = layout.colors;
  const victim = layout.spec(story.lead.spec);
  const claim = claimOf(story, {
    ...layout,
    name: (text) => bold(layout.name(text)),
    spec: (id) => bold(layout.spec(id)),
  });
  const start = `${layout.mark(markOf(story))} ${bold(victim)}`;
  const fits = victim.length + claimOf(story, layout).length < HEADLINE_WIDTH;
  return fits ? [`${start} ${claim}`] : [start, `  ${claim}`];
}

function otherSpecRows({ verdicts: [, ...others] }: Story, layout: Layout): StoryRow[] {
  const rows = others.map(({ spec }) => ({
    label: 'likewise',
    text: layout.spec(spec),
    aside: layout.place(layout.report.specs[spec] ?? {}),
  }));
  return shortened<StoryRow>(rows, layout.showAll ? Infinity : OTHER_SPECS, (rest) => ({
    label: 'likewise',
    text: `and ${digits(rest.length)} more: ${digits(others.length + 1)} specs in all`,
  }));
}

/** One line for each message. */
function failingAloneLines(stories: readonly Story[], layout: Layout): string[] {
  const fit = layout.showAll || stories.length <= FAILING_ALONE_LINES;
  const shown = fit ? stories : stories.slice(0, FAILING_ALONE_LINES - 1);
  const rest = stories.slice(shown.length);
  const lines = shown.flatMap((story) => {
    const { lead, verdicts, unchecked } = story;
    const more = verdicts.length - 1;
    const who = more > 0 ? `and ${count(more, 'more spec')} fail` : 'fails';
    const message = lead.failure ? `: ${layout.fit(firstLine(lead.failure), 110)}` : '';
    const at = layout.aside(layout.place(layout.report.specs[lead.spec] ?? {}));
    return [
      `• ${layout.colors.bold(layout.spec(lead.spec))} ${who} alone too${printable(message)}${at}`,
      ...layout.rows(
        compact([
          verdicts.length >= LARGE_GROUP && triedRow(story),
          unchecked && {
            label: 'alike',
            text: `${count(unchecked, 'more spec')} with this message, not checked`,
          },
          ...(layout.showAll ? otherSpecRows(story, layout) : []),
        ]),
      ),
    ];
  });
  if (fit) return lines;
  const others = count(rest.length, 'other message');
  return [...lines, `• ${count(specsIn(rest), 'more spec')} fail alone too, with ${others}`];
}

function specsIn(stories: readonly Story[]): number {
  return sumBy(stories, ({ verdicts }) => verdicts.length);
}
