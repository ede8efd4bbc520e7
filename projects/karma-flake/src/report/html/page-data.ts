// What the HTML file holds for its script. A number that stands for a spec is an index in `specs`.
import type { Status } from '../overview';
import type { Answer, Mark } from '../stories';
import type { SpecOutcome, Tally } from '../tally';

export interface PageData {
  /** The projects, or else the name of the workspace's folder. */
  title: string;
  passed: boolean;
  /** Such as the commit and the browser, each with its label. */
  facts: [string, string][];
  startedAt?: string;
  tally: Tally;
  totals: string;
  findingTotals: string;
  /** For a report with no finding. */
  noFindings: string;
  answers: string;
  problems: string[];
  notes: string[];
  stories: PageCard[];
  /** The failed and flaky specs that no story tells of, and the hunts that would. */
  untold: { specs: number[]; commands: string[] };
  findings: PageFinding[];
  /** Gravest first. */
  specs: PageSpec[];
  runs: PageRun[];
  trend: TrendPoint[];
  excerpts: Record<string, Excerpt>;
}

/** A piece of a heading or of a row. */
export type PagePart =
  | string
  | { type: 'strong' | 'code' | 'place' | 'tag' | 'output' | 'command' | 'patch'; text: string }
  /** `isWanted`: the new value is the one that a spec needs. */
  | { type: 'change'; from: string; to: string; isWanted?: boolean }
  /** Starts a line of its own if it does not fit on this one. */
  | { type: 'phrase'; parts: PagePart[] }
  | { type: 'link'; key: string; text: string }
  /** `total` counts those that are not named too. */
  | { type: 'specs'; specs: number[]; total: number }
  | { type: 'excerpt'; key: string }
  | { type: 'order'; run: number; arrows: Arrow[] }
  | { type: 'outcomes'; outcomes: Status[] };

export type PageRow = [label: string, ...content: PagePart[]];

/** Something that opens. */
export interface PageCard {
  /** Names it in the URL. */
  key: string;
  mark: Mark;
  /** Of a story. */
  answer?: Answer;
  heading: PagePart[];
  /** Below the heading, also while the card is closed. */
  gist: PagePart[];
  rows: PageRow[];
}

export interface PageFinding extends PageCard {
  kind: string;
}

export interface PageSpec {
  key: string;
  title: string;
  /** With its project, if there are several. */
  group: string;
  file?: string;
  line?: number;
  status: SpecOutcome;
  /** Set if it did not pass. */
  answer?: Answer;
  durationMs?: number;
  /** The first line of its failure. */
  gist?: string;
  rows?: PageRow[];
}

export interface PageRun {
  label: string;
  order: number[];
  /** One for each spec in `order`. */
  statuses: Status[];
  rows: PageRow[];
}

/** Positions in the `order` of a run. */
export interface Arrow {
  from: number;
  to: number;
}

export interface TrendPoint {
  label: string;
  failed: number;
  flaky: number;
}

export type Token = string | [kind: 'keyword' | 'string' | 'number' | 'comment', text: string];

export interface Excerpt {
  /** The file has been written since the run. */
  isOld?: boolean;
  firstLine: number;
  /** The line that did it, or that failed. */
  marked?: number;
  lines: Token[][];
}
