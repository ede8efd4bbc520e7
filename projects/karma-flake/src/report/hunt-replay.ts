import { groupBy } from 'lodash';
import colors from 'picocolors';
import { failuresOf } from '../findings/failures';
import type { Report, SpecId } from '../model/report';
import { count, firstLine, place, printable, shortList, specTitle } from '../model/text';

const LISTED_FAILURES = 50;

export const STAYING_OPEN =
  'The browser stays open. Set breakpoints in its DevTools, then press Enter here to run ' +
  'the order again. Ctrl-C ends.';

/** How today's build differs from the recorded one. */
export interface Changes {
  added: SpecId[];
  removed: SpecId[];
  regrouped: boolean;
}

export function formatChanges({ added, removed, regrouped }: Changes, report: Report): string[] {
  const section = (title: string, ids: SpecId[]): string[] =>
    ids.length === 0
      ? []
      : [
          `${count(ids.length, 'spec')} ${title}:`,
          ...shortList(
            ids.map((id) => describeSpec(id, report)),
            20,
          ).map((line) => `  ${line}`),
        ];
  return [
    ...section('removed or renamed since the recording', removed),
    ...section('not in the recording, and left out', added),
    ...(regrouped ? ['Describes were regrouped since, so some specs run at another place.'] : []),
  ];
}

export function otherTimeZone(recorded: string): string {
  const zone = printable(recorded);
  return `It was recorded in the time zone ${zone}. To use that, add --stress tz=${zone}`;
}

export function formatReplay(report: Report, repeats: number, wanted: number): string {
  const failures = Object.values(groupBy(report.runs.flatMap(failuresOf), 'spec'));
  const lines = shortList(
    failures.map(([{ spec = '', message = '' } = {}, ...others]) => {
      const rate = wanted > 1 ? `   failed ${others.length + 1} of ${repeats}` : '';
      return `${colors.red('✖')} ${describeSpec(spec, report)}${rate}\n    ${printable(firstLine(message))}`;
    }),
    LISTED_FAILURES,
  );
  const stop =
    repeats < wanted ? `Interrupted after ${count(repeats, 'replay')} of ${wanted}. ` : '';
  const passed =
    repeats > 0 ? `${colors.green('✔')} No spec failed in ${count(repeats, 'replay')}.` : '';
  const closing = failures.length > 0 ? `${count(failures.length, 'spec')} failed.` : passed;
  return `\n${[...lines, stop + closing].join('\n')}\n`;
}

function describeSpec(id: SpecId, { specs }: Report): string {
  const spec = specs[id] ?? { name: id };
  return `${printable(specTitle(spec))}   ${colors.dim(printable(place(spec)))}`.trimEnd();
}
