import type { Evidence } from '../../model/kinds';
import type { Status } from '../overview';

/** What the HTML file holds for its script. A number that stands for a spec is an index in `specs`. */
export interface PageData {
  passed: boolean;
  totals: string;
  problems: string[];
  notes: string[];
  specs: PageSpec[];
  causes: PageCause[];
  runs: PageRun[];
  trend: TrendPoint[];
}

export interface PageSpec {
  title: string;
  place: string;
  status: Status | 'not run';
  /** Labelled texts, such as the failure. */
  rows: [string, string][];
  /** The latest outcomes in the history, oldest first. */
  recent?: Status[];
  command?: string;
}

export interface PageCause {
  kind: string;
  title: string;
  message: string;
  evidence: Evidence;
  tags: string[];
  change?: { from: string; to: string };
  suite?: string;
  culprits: number[];
  reached: number[];
  fix?: string;
  frame?: { place: string; code: string };
}

export interface PageRun {
  label: string;
  order: number[];
  /** One for each spec in `order`. */
  statuses: Status[];
  /** Positions in `order`, and an index in `causes`. */
  links: { from: number; to: number; cause: number }[];
  commands: { label: string; command: string }[];
}

export interface TrendPoint {
  label: string;
  failed: number;
  flaky: number;
}
