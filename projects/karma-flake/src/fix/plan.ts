// Which edit to try next for each cause, from what the checks have shown so far.
import { compact, difference, uniq } from 'lodash';
import type { SpecId, Verdict } from '../model/report';
import { keyOfEdit, type Edit } from './edits/edit';
import { render } from './edits/render';
import type { Treatment } from './remedies';

/** One reason why a spec fails. A spec with several culprits has several. */
export interface CauseToCure {
  verdict: Verdict;
  treatments: Treatment[];
  /** Its edits in the last set. */
  chosen: Edit[];
  /** Edits with which it still showed. */
  tried: Set<Edit>;
  /** Its edits among the kept ones. Unset until a kept set has cured it. */
  curedWith?: Edit[];
}

interface Limits {
  /** Takes no chances, since there may be no time for another set. */
  onlyCleared?: boolean;
  refusalOf?: (file: string) => string | undefined;
}

export class Plan {
  readonly causes: CauseToCure[] = [];
  /** The last set that passed every check. Each later set holds it. */
  kept: Edit[] = [];
  /** Edits that are not tried again, each with the reason. */
  readonly rejected = new Map<Edit, string>();
  /** Edits that cured a cause and were not suspected, in a set that failed for other reasons. */
  private readonly cleared = new Set<Edit>();
  /** Suspects that wait while the other half of them is tried. */
  private readonly held = new Set<Edit>();
  private hasSplit = false;
  private readonly byKey = new Map<string, Edit>();

  /** `present` are the edits of the build in which the cause was seen. */
  add(verdict: Verdict, given: Treatment[], present: readonly Edit[] = []): CauseToCure {
    const treatments = given.map((each) => ({
      ...each,
      edits: each.edits.map((edit) => this.sameAs(edit)),
    }));
    const cause = { verdict, treatments, chosen: [], tried: new Set(present) };
    this.causes.push(cause);
    return cause;
  }

  causesOf(spec: SpecId): CauseToCure[] {
    return this.causes.filter(({ verdict }) => verdict.spec === spec);
  }

  /** The next set to check. */
  next({ onlyCleared, refusalOf }: Limits = {}): Edit[] {
    if (!this.hasSplit) this.held.clear();
    this.hasSplit = false;
    this.shareRebuilds();
    for (const edit of difference([...this.byKey.values()], this.kept)) {
      const refusal = refusalOf?.(edit.source.file);
      if (refusal) this.rejected.set(edit, refusal);
    }
    const mustWait = (edit: Edit): boolean =>
      this.held.has(edit) ||
      (!!onlyCleared && !this.cleared.has(edit) && !this.kept.includes(edit));
    const edits = [...this.kept];
    for (const cause of this.causes) {
      cause.chosen = [];
      for (
        let choice = this.choiceOf(cause);
        !choice.some(mustWait);
        choice = this.choiceOf(cause)
      ) {
        const added = difference(choice, edits);
        const clash = added.find((edit) => !fitsWith(edit, [...edits, ...added]));
        if (!clash) {
          edits.push(...added);
          cause.chosen = choice;
          break;
        }
        cause.tried.add(clash);
      }
    }
    return edits;
  }

  /** The last set could not be checked, so the next is the same. */
  repeat(): void {
    this.hasSplit = this.held.size > 0;
  }

  keep(edits: Edit[], cured: readonly CauseToCure[]): void {
    this.kept = edits;
    for (const cause of this.causes)
      cause.curedWith = cured.includes(cause) ? cause.chosen : undefined;
  }

  /** Moves each cause that still shows on to its next edits. Returns the edits that cured none. */
  noteCures(edits: readonly Edit[], cured: readonly CauseToCure[]): Edit[] {
    for (const cause of difference(this.causes, cured)) {
      // Of the edits for several proofs, those with no alternative stay in the next try.
      const open = cause.treatments.map((each) => this.openEdits(cause, each));
      const replaceable = open.flatMap((each) => (each.length > 1 ? each.slice(0, 1) : []));
      const failed = replaceable.length > 0 ? replaceable : cause.chosen;
      if (cause.chosen.length > 0) for (const edit of failed) cause.tried.add(edit);
    }
    return difference(
      edits,
      this.kept,
      cured.flatMap(({ chosen }) => chosen),
    );
  }

  /** One of these edits has done harm. If there are several, half of them wait. */
  suspect(edits: readonly Edit[], reason: string): void {
    const fresh = edits.filter((edit) => !this.cleared.has(edit));
    const suspects = fresh.length > 0 ? fresh : edits;
    if (suspects.some((edit) => this.rejected.has(edit) || this.held.has(edit))) return;
    for (const edit of suspects) this.cleared.delete(edit);
    if (suspects.length === 1) this.rejected.set(suspects[0] as Edit, reason);
    for (const edit of suspects.slice(Math.ceil(suspects.length / 2))) this.held.add(edit);
    this.hasSplit ||= suspects.length > 1;
  }

  clear(edits: readonly Edit[]): void {
    for (const edit of edits) this.cleared.add(edit);
  }

  /** Whether the spec has a cause with edits that have not been in this set. */
  hasEditLeft(spec: SpecId, edits: readonly Edit[]): boolean {
    return this.causesOf(spec).some((it) => difference(this.choiceOf(it), edits).length > 0);
  }

  /** What another cause has made anew for each spec may need no restoring as well. */
  private shareRebuilds(): void {
    const rebuilds = this.causes
      .flatMap((it) => this.choiceOf(it))
      .filter(({ kind }) => kind === 'rebuild');
    for (const { edits } of this.causes.flatMap(({ treatments }) => treatments)) {
      const [first] = edits;
      if (first?.kind !== 'restore') continue;
      const covers = ({ source, names = [] }: Edit): boolean =>
        source === first.source && difference(first.names, names).length === 0;
      edits.unshift(...rebuilds.filter(covers).slice(0, 1));
    }
  }

  private choiceOf(cause: CauseToCure): Edit[] {
    if (cause.curedWith) return cause.curedWith;
    const treatable = cause.treatments.filter(({ edits }) => edits.length > 0);
    const choice = treatable.map((each) => this.openEdits(cause, each)[0]);
    return choice.includes(undefined) ? [] : uniq(compact(choice));
  }

  private openEdits({ tried }: CauseToCure, { edits }: Treatment): Edit[] {
    return edits.filter((edit) => !tried.has(edit) && !this.rejected.has(edit));
  }

  private sameAs(edit: Edit): Edit {
    const key = keyOfEdit(edit);
    if (!this.byKey.has(key)) this.byKey.set(key, edit);
    return this.byKey.get(key) as Edit;
  }
}

function fitsWith({ source }: Edit, edits: readonly Edit[]): boolean {
  return (
    render(
      source,
      edits.filter((each) => each.source === source),
    ) !== undefined
  );
}
