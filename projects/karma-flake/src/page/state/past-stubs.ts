import type { Owner } from '../core/owner';
import type { Root } from './walk';

type Remembered = readonly { label: string; ref: WeakRef<object> }[];

/** The stubs of owners that have ended, for as long as something else keeps them alive. */
export class PastStubs {
  private latest: Remembered = [];
  private readonly byOwner = new WeakMap<Owner, Remembered>();

  replaceLatest(roots: Iterable<Root>): void {
    this.latest = remember(roots);
  }

  /** For an owner whose work goes on, and may yet change them. */
  keepFor(owner: Owner, roots: Iterable<Root>): void {
    this.byOwner.set(owner, remember(roots));
  }

  /** The last spec's, for what runs before the next. */
  last(): Root[] {
    return recall(this.latest);
  }

  of(owner: Owner): Root[] {
    return recall(this.byOwner.get(owner) ?? []);
  }
}

function remember(roots: Iterable<Root>): Remembered {
  return Array.from(roots, ({ label, value }) => ({ label, ref: new WeakRef(value) }));
}

function recall(remembered: Remembered): Root[] {
  return remembered.flatMap(({ label, ref }) => {
    const value = ref.deref();
    return value ? { label, value, isProvided: true } : [];
  });
}
