// Which edits to try next for each cause, from what the checks have shown so far.
import { difference, intersection, some, uniqBy } from 'lodash';
import type { SpecId, Verdict } from '../model/report';
import type { Suspicion } from './blame';
import { keyOfEdit, type Edit } from './edits/edit';
import { render } from './edits/render';
import type { Cure, Treatment } from './remedies';
import { encloses } from './source/source-file';

/** One reason why a spec fails. A spec with several culprits has several. */
export interface CauseToCure {
  verdict: Verdict;
  treatments: Treatment[];
  /** Plainest first. */
  cures: Cure[];
  /** Its cure in the last set. Empty if it had none. */
  chosen: Cure;
  /** Cures with which it still showed. */
  tried: Set<Cure>;
  /** Cures that have worked in a page, or that no page can try. */
  screened: Set<Cure>;
  /** Its edits among the kept ones. Unset until a kept set has cured it. */
  curedWith?: Cure;
}

export class Plan {
  readonly causes: CauseToCure[] = [];
  /** The edits that have passed every check. Each later set holds them. */
  kept: Edit[] = [];
  /** Edits that are not tried again. */
  readonly rejected = new Map<Edit, Omit<Suspicion, 'edits'>>();
  /** Edits that cured a cause and were not suspected, but lay beside one that was. */
  private readonly cleared = new Set<Edit>();
  /** Suspects that wait while the other half of them is tried. */
  private readonly held = new Set<Edit>();
  private hasSplit = false;
  private readonly byKey = new Map<string, Edit>();

  /** `present` are the edits of the build in which the cause was seen. */
  add(
    verdict: Verdict,
    treatments: Treatment[],
    given: Cure[],
    present: readonly Edit[] = [],
  ): CauseToCure {
    const cures = given.map((cure) => cure.map((edit) => this.sameAs(edit)));
    for (const edit of cures.flat())
      if (edit.doubt) this.rejected.set(edit, { reason: edit.doubt, isDoubt: true });
    const tried = new Set(cures.filter((cure) => difference(cure, present).length === 0));
    const cause = { verdict, treatments, cures, chosen: [], tried, screened: new Set<Cure>() };
    this.causes.push(cause);
    return cause;
  }

  causesOf(spec: SpecId): CauseToCure[] {
    return this.causes.filter(({ verdict }) => verdict.spec === spec);
  }

  openCures({ cures, tried, curedWith }: CauseToCure): Cure[] {
    if (curedWith) return [curedWith];
    return cures.filter((cure) => !tried.has(cure) && !cure.some((it) => this.rejected.has(it)));
  }

  /** The causes whose next cure is a guess, or one of several that follow a useless one. */
  needingScreening(): CauseToCure[] {
    return this.causes.filter((cause) => {
      const [next, ...others] = this.openCures(cause);
      if (!next || cause.curedWith || cause.screened.has(next)) return false;
      return some(next, 'isGuess') || (cause.tried.size > 0 && others.length > 0);
    });
  }

  /** Rejects the edits of the files for which there is a reason. */
  refuse(refusalOf: (file: string) => string | undefined): void {
    for (const edit of difference([...this.byKey.values()], this.kept)) {
      const reason = refusalOf(edit.source.file);
      if (reason) this.rejected.set(edit, { reason });
    }
  }

  /**
   * The next set to check. The app is edited only when nothing else is left to try. `onlyCleared`
   * takes no chances, since there may be no time for another set.
   */
  next(onlyCleared = false): Edit[] {
    if (!this.hasSplit) this.held.clear();
    this.hasSplit = false;
    this.shareEdits();
    const mustWait = (edit: Edit): boolean =>
      this.held.has(edit) || (onlyCleared && !this.cleared.has(edit));
    const forSpecs = this.choose((edit) => mustWait(edit) || !!edit.isForApp);
    return forSpecs.length > this.kept.length ? forSpecs : this.choose(mustWait);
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

  /** Takes back the kept edits of a file. Returns the causes that are no longer cured. */
  withdraw(file: string, reason: string): CauseToCure[] {
    const edits = this.kept.filter(({ source }) => source.file === file);
    for (const edit of edits) this.rejected.set(edit, { reason });
    this.kept = difference(this.kept, edits);
    const lost = this.causes.filter(({ curedWith }) => intersection(curedWith, edits).length > 0);
    for (const cause of lost) cause.curedWith = undefined;
    return lost;
  }

  /** Moves each cause that still shows on to its next cure. Returns the edits that cured none. */
  noteCures(edits: readonly Edit[], cured: readonly CauseToCure[]): Edit[] {
    for (const cause of difference(this.causes, cured)) {
      if (cause.chosen.length > 0) cause.tried.add(cause.chosen);
    }
    return difference(
      edits,
      this.kept,
      cured.flatMap(({ chosen }) => chosen),
    );
  }

  /** One of these edits has done harm. If there are several, half of them wait. */
  suspect({ edits, ...why }: Suspicion): void {
    const fresh = edits.filter((edit) => !this.cleared.has(edit));
    const suspects = fresh.length > 0 ? fresh : edits;
    if (suspects.some((edit) => this.rejected.has(edit) || this.held.has(edit))) return;
    for (const edit of suspects) this.cleared.delete(edit);
    // Neither half of one cure can be tried without the other.
    const isOneCure =
      suspects.length === 1 ||
      this.causes.some(({ chosen }) => difference(suspects, chosen).length === 0);
    if (isOneCure) return void suspects.forEach((edit) => this.rejected.set(edit, why));
    for (const edit of suspects.slice(Math.ceil(suspects.length / 2))) this.held.add(edit);
    this.hasSplit = true;
  }

  clear(edits: readonly Edit[]): void {
    for (const edit of edits) this.cleared.add(edit);
  }

  /** Whether the spec has a cause with edits that have not been in this set. */
  hasEditLeft(spec: SpecId, edits: readonly Edit[]): boolean {
    return this.causesOf(spec).some((it) => difference(this.openCures(it)[0], edits).length > 0);
  }

  private choose(mustWait: (edit: Edit) => boolean): Edit[] {
    const edits = [...this.kept];
    for (const cause of this.causes) {
      cause.chosen = [];
      for (const cure of this.openCures(cause)) {
        if (difference(cure, this.kept).some(mustWait)) break;
        if (some(cure, 'isGuess') && !cause.screened.has(cure)) continue;
        const added = difference(cure, edits);
        if (!added.every((edit) => fitsWith(edit, [...edits, ...added]))) continue;
        edits.push(...added);
        cause.chosen = cure;
        break;
      }
    }
    return edits;
  }

  /** An edit that another cause needs anyway is tried first, if it may make this one's needless. */
  private shareEdits(): void {
    const wanted = uniqBy(
      this.causes.flatMap((cause) => this.openCures(cause)[0] ?? []),
      keyOfEdit,
    );
    for (const cause of this.causes.filter(({ curedWith }) => !curedWith)) {
      const [own = []] = this.openCures(cause);
      const shared = [...new Set(own.map((edit) => wanted.find((it) => covers(it, edit)) ?? edit))];
      const isNew = !cause.cures.some(
        (cure) => cure.length === shared.length && difference(cure, shared).length === 0,
      );
      if (own.length > 0 && isNew) cause.cures.unshift(shared);
    }
  }

  private sameAs(edit: Edit): Edit {
    const key = keyOfEdit(edit);
    if (!this.byKey.has(key)) this.byKey.set(key, edit);
    return this.byKey.get(key) as Edit;
  }
}

/** Whether the first edit does for all specs of the second what that one does. */
function covers(wide: Edit, narrow: Edit): boolean {
  const reaches = (outer: Edit, inner: Edit): boolean =>
    inner.reach.every((node) => outer.reach.some((each) => encloses(each, node)));
  if (wide.source !== narrow.source || !reaches(wide, narrow)) return false;
  if (wide.advice === narrow.advice) return !reaches(narrow, wide);
  const isRenewed =
    !!narrow.names?.length && difference(narrow.names, wide.names ?? []).length === 0;
  if (!isRenewed || wide.kind !== 'rebuild' || narrow.kind === 'clone') return false;
  return narrow.kind !== 'rebuild' || difference(wide.names, narrow.names ?? []).length > 0;
}

function fitsWith({ source }: Edit, edits: readonly Edit[]): boolean {
  return (
    render(
      source,
      edits.filter((each) => each.source === source),
    ) !== undefined
  );
}
