// The pieces that stories, findings and specs are described with.
import { compact, sortBy, uniq, uniqBy } from 'lodash';
import type { Finding, Location, Report, Result, SpecId } from '../../model/report';
import { place, printable } from '../../model/text';
import { gistOf } from '../shown-findings';
import type { Overview, SpecSummary } from '../overview';
import type { Story } from '../stories';
import type { Excerpts } from './excerpts';
import type { Arrow, PageRow, PagePart } from './page-data';

/** A global that is left changed reaches every later spec. */
const NAMED_SPECS = 100;
const MAX_ARROWS = 12;

type TextPart = Extract<PagePart, { text: string }>;

/** Users' text on one line. */
export function part(type: Exclude<TextPart['type'], 'link'>, text: string): PagePart {
  return { type, text: printable(text) };
}

/** Users' text that keeps its lines. */
export function block(type: 'output' | 'patch', text: string): PagePart {
  const lines = text.trimEnd().replaceAll('\t', '  ').split(/\r?\n/);
  return { type, text: lines.map(printable).join('\n') };
}

/** Advice, in which backticks mark code. */
export function advice(text: string): PagePart[] {
  const pieces = printable(text).split(/`([^`]+)`/);
  return compact(pieces.map((piece, index) => (index % 2 ? part('code', piece) : piece)));
}

/** No row at all if it has no content. */
export function row(label: string, ...content: (PagePart | false | undefined)[]): PageRow[] {
  const parts = compact(content);
  return parts.length > 0 ? [[label, ...parts]] : [];
}

export function stateParts(finding: Finding, isWanted?: boolean): PagePart[] {
  const { subject, change } = finding;
  if (!subject || !change) return [part('code', gistOf(finding))];
  const [from, to] = [printable(change.from), printable(change.to)];
  return [part('code', `${subject}: `), { type: 'change', from, to, isWanted }];
}

export function specKey({ id, project }: Pick<SpecSummary, 'id' | 'project'>): string {
  return compact(['spec', project, id]).join('-');
}

export function storyKey({ verdicts: [first] }: Story): string {
  return compact(['cause', first?.project, first?.spec]).join('-');
}

/** The parts that refer to a spec, a run or a line of the sources. */
export class PageParts {
  /** For each run, the results of the specs that ran. */
  readonly orders: Result[][];
  private readonly positions: Map<SpecId, number>[];
  private readonly indexes = new Map<string, number>();

  constructor(
    readonly overview: Overview,
    readonly excerpts: Excerpts,
  ) {
    this.orders = this.report.runs.map(({ results }) =>
      uniqBy(results, 'spec').filter(({ status }) => status !== 'skipped'),
    );
    this.positions = this.orders.map((ran) => new Map(ran.map(({ spec }, at) => [spec, at])));
    // Where no project is named, the gravest of a spec's results stands for it.
    for (const [index, spec] of [...overview.specs.entries()].reverse()) {
      this.indexes.set(specKey(spec), index).set(spec.id, index);
    }
  }

  get report(): Report {
    return this.overview.report;
  }

  indexesOf(ids: readonly SpecId[], project?: string): number[] {
    const { indexes } = this;
    return ids.flatMap((id) => indexes.get(specKey({ id, project })) ?? indexes.get(id) ?? []);
  }

  specs(
    ids: readonly SpecId[],
    project?: string,
    total: number = ids.length,
  ): PagePart | undefined {
    const specs = this.indexesOf(ids.slice(0, NAMED_SPECS), project);
    return total > 0 ? { type: 'specs', specs, total } : undefined;
  }

  /** The place, and the code there. */
  line(at: Partial<Location>, isMarked?: boolean): PagePart[] {
    if (at.file === undefined) return [];
    return compact([part('place', place(at)), this.excerpts.quote(at, isMarked)]);
  }

  /** The line that did it, and the spec's line that led there. */
  writeRows(label: string, { site, calledFrom }: Finding): PageRow[] {
    return [
      ...row(label, ...this.line(site ?? {})),
      ...row('called from', ...this.line(calledFrom ?? {})),
    ];
  }

  /** The first run in which a culprit comes before one of the others, with an arrow to each. */
  order(
    culprits: readonly SpecId[],
    others: readonly SpecId[],
    fits: (result: Result) => boolean,
  ): PagePart | undefined {
    for (const [run, positions] of this.positions.entries()) {
      const placed = (ids: readonly SpecId[]): number[] =>
        sortBy(uniq(ids).flatMap((id) => positions.get(id) ?? []));
      const starts = placed(culprits);
      const arrows = placed(others)
        .filter((to) => to > (starts[0] ?? Infinity) && fits(this.orders[run]?.[to] as Result))
        .slice(0, MAX_ARROWS)
        .map((to): Arrow => ({ from: starts.findLast((from) => from < to) ?? 0, to }));
      if (arrows.length > 0) return { type: 'order', run, arrows };
    }
    return undefined;
  }
}
