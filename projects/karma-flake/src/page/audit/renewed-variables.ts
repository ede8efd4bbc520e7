import type { Detector } from '../core/detector';
import type { Step } from '../core/owner';
import type { Work } from '../core/work';
import { isReference } from '../libraries/javascript';
import { read } from '../state/reading';
import { Snapshot, type SavedObject } from '../state/snapshot';
import { labelOf } from '../state/walk';

/** What is set up once mostly keeps the object of one of the first specs. */
const MAX_EARLIER = 5;
const MAX_OBJECTS = 500;

interface RenewedVariable {
  name: string;
  get(): unknown;
  /** What it held in earlier specs. */
  earlier: unknown[];
  /** Set while a body runs. */
  snapshots?: { current: Snapshot; earlier: Snapshot };
}

/**
 * Tells when an edit has cut a spec off from the app: the spec gets a new object, while the app
 * goes on changing the one that it was given before.
 */
export class RenewedVariables implements Detector {
  private readonly variables: RenewedVariable[] = [];

  constructor(private readonly onCutOff: (name: string) => void) {}

  /** `original` is what the variable's values are clones of. */
  follow(name: string, get: () => unknown, original?: unknown): void {
    this.variables.push({ name, get, earlier: [original].filter(isReference) });
  }

  stepStarting({ phase }: Step): void {
    this.ownerEnded();
    if (phase !== 'body') return;
    for (const variable of this.variables) {
      const value = variable.get();
      const earlier = variable.earlier.filter((each) => each !== value);
      // A spec of another describe leaves the variable as it was.
      if (earlier.length < variable.earlier.length) continue;
      variable.snapshots = { current: snapshotOf([value]), earlier: snapshotOf(earlier) };
      variable.earlier = [...earlier.slice(0, MAX_EARLIER), value];
    }
  }

  /** An earlier spec's late work may use that spec's own object. */
  lateWork(work: Work | undefined): void {
    for (const { snapshots, earlier } of work ? [] : this.variables)
      if (snapshots) snapshots.earlier = snapshotOf(earlier.slice(0, -1));
  }

  ownerEnded(): void {
    for (const variable of this.variables) {
      const { snapshots, name } = variable;
      variable.snapshots = undefined;
      if (!snapshots) continue;
      const reached = changedPaths(snapshots.current);
      if (changedPaths(snapshots.earlier).some((path) => !reached.includes(path)))
        this.onCutOff(name);
    }
  }
}

function snapshotOf(values: unknown[]): Snapshot {
  return new Snapshot(values, read, MAX_OBJECTS);
}

function changedPaths(snapshot: Snapshot): string[] {
  const pathOf = ({ parent, key }: SavedObject): string =>
    parent ? pathOf(parent) + labelOf(key) : '';
  return snapshot.differences().map(({ saved, key }) => pathOf(saved) + labelOf(key));
}
