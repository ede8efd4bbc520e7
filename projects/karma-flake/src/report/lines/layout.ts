// How users' text is laid out in a terminal.
import { posix } from 'node:path';
import { createColors } from 'picocolors';
import type { Finding, Location, Report } from '../../model/report';
import { place, printable } from '../../model/text';
import { titleOfSpec } from '../overview';
import { stateText, type Mark, type StoryRow, type Voice } from '../stories';

const WIDTHS = { text: 170, title: 140, subject: 70, file: 90, folder: 30 };
const LABEL_WIDTH = 8;

export type Colors = ReturnType<typeof createColors>;

export interface TerminalOptions {
  colors: boolean;
  /** Name the browser: there is more than one. */
  showBrowser?: boolean;
  /** Leave nothing out, and shorten nothing. */
  showAll?: boolean;
}

export class Layout implements Voice {
  readonly colors: Colors;
  readonly showAll: boolean;

  constructor(
    readonly report: Report,
    private readonly options: TerminalOptions,
    /** A folder that the reader has just been told. */
    private readonly knownFolder?: string,
  ) {
    this.colors = createColors(options.colors);
    this.showAll = options.showAll ?? false;
  }

  readonly name = (text: string): string => this.cut(text, WIDTHS.title);

  readonly spec = (id: string): string => this.name(titleOfSpec(this.report, id));

  readonly place = (at: Partial<Location>): string =>
    printable(place({ ...at, file: this.showAll || !at.file ? at.file : this.short(at.file) }));

  readonly state = (finding: Finding): string => this.withShortSubject(stateText(finding), finding);

  /** For the lines that follow this place. They do not repeat its folder if that is long. */
  after({ file = '' }: Partial<Location>): Layout {
    const folder = posix.dirname(file);
    return folder.length > WIDTHS.folder ? new Layout(this.report, this.options, folder) : this;
  }

  /** The end of a path names what changed, and the values follow it, so its middle gives way. */
  withShortSubject(text: string, { subject, change }: Finding): string {
    const short = subject && change && this.cut(subject, WIDTHS.subject);
    return printable(short ? text.replace(subject, () => short) : text);
  }

  /** One line of a message. Its start says most. */
  fit(text: string, width: number = WIDTHS.text): string {
    const line = printable(text);
    return this.showAll || line.length <= width ? line : `${line.slice(0, width - 1)}…`;
  }

  /** A label stands only on the first of its rows. */
  rows(rows: readonly StoryRow[]): string[] {
    const width = Math.max(LABEL_WIDTH, ...rows.map(({ label }) => label.length));
    return rows.map(({ label, text, aside }, index) => {
      const shown = rows[index - 1]?.label === label ? '' : label;
      return `    ${this.colors.dim(shown.padEnd(width))} ${printable(text)}${this.aside(aside)}`;
    });
  }

  mark(mark: Mark): string {
    return mark === '✖' ? this.colors.red(mark) : this.colors.yellow(mark);
  }

  aside(text: string | undefined): string {
    return text ? `   ${this.colors.cyan(printable(text))}` : '';
  }

  private short(file: string): string {
    return posix.dirname(file) === this.knownFolder ? posix.basename(file) : shortFile(file);
  }

  private cut(text: string, width: number): string {
    const letters = [...printable(text)];
    if (this.showAll || letters.length <= width) return letters.join('');
    const start = Math.floor(width * 0.4);
    return [...letters.slice(0, start), '…', ...letters.slice(start + 1 - width)].join('');
  }
}

/** Drops whole folders from the middle, so that an editor still finds the file by its name. */
function shortFile(file: string): string {
  const parts = file.split('/');
  let short = file;
  for (let from = 2; short.length > WIDTHS.file && from < parts.length; from++) {
    short = [parts[0], '…', ...parts.slice(from)].join('/');
  }
  return short;
}
