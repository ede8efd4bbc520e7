import type { NeededChanges } from '../../model/variables';
import type { Undoable, VariableSnapshot } from './variable-snapshot';

const MAX_NAMED = 5;

/** Yields each set to try, and is told whether the spec passed with it. */
type Shrinking<T> = Generator<T[], void, boolean>;

/**
 * Runs a spec again and again in one page, each time with other changes put back, to find those
 * that matter. A fresh page for each try would take many times as long. The answer is only a guide,
 * as a run may leave state that no snapshot puts back.
 */
export class InPageSearch {
  private all: Undoable[] = [];
  private search: Shrinking<Undoable> | undefined;
  private tried = new Set<Undoable>();

  constructor(
    /** Taken as the spec started for the first time. */
    private readonly start: VariableSnapshot,
    /** Whether a set is of the changes to undo, or of the only ones to keep. */
    private readonly goal: 'undo' | 'keep',
    private readonly onSmallerSet: (needed: NeededChanges[]) => void,
  ) {}

  /** Call after each run, the first too. Returns false when there is nothing more to try. */
  hasNext(hasPassed: boolean, changes: () => Undoable[]): boolean {
    this.search ??= shrink((this.all = changes()), (set) => this.onSmallerSet(byVariable(set)));
    const { done, value } = this.search.next(hasPassed);
    this.tried = new Set(value ?? []);
    return !done;
  }

  /** Call before each further run. */
  prepareNextRun(): void {
    const undone = this.all.filter((change) => this.tried.has(change) === (this.goal === 'undo'));
    for (const change of [...undone, ...this.start.changes()].reverse()) void change.undo();
  }
}

/** Drops ever smaller stretches of the items, the last first, for as long as the rest is enough. */
export function* shrink<T>(items: T[], onSmallerSet: (items: T[]) => void): Shrinking<T> {
  if (items.length === 0 || !(yield items) || (yield [])) return;
  let needed = items;
  onSmallerSet(needed);
  for (let size = needed.length; size > 1;) {
    size = Math.ceil(Math.min(size, needed.length) / 2);
    for (let end = needed.length; end > 0; end -= size) {
      const rest = [...needed.slice(0, Math.max(end - size, 0)), ...needed.slice(end)];
      if (rest.length > 0 && (yield rest)) onSmallerSet((needed = rest));
    }
  }
}

function byVariable(changes: readonly Undoable[]): NeededChanges[] {
  const variables = new Map<string, NeededChanges>();
  for (const { id, group } of changes) {
    const variable = variables.get(group) ?? { group, ids: [], count: 0 };
    if (variable.count++ < MAX_NAMED) variable.ids.push(id);
    variables.set(group, variable);
  }
  return [...variables.values()];
}
