import type { NodeIndex } from '../../model/observations';

/** A spec or a suite, as the owner of whatever its code starts or changes. */
export class Owner {
  /** The top-level suite that holds this one, or itself. */
  readonly top: Owner;
  ended: boolean = false;
  /** Whether this suite has such hooks of the project's. */
  hasSetUp: boolean = false;
  hasBeforeAll: boolean = false;
  hasAfterAll: boolean = false;
  /** The specs in this suite, at any depth, that are not skipped with `xit`. */
  specCount: number = 0;

  constructor(
    readonly index: NodeIndex,
    readonly parent: Owner | undefined,
    readonly isSpec: boolean,
  ) {
    this.top = parent?.parent ? parent.top : this;
  }

  get isRoot(): boolean {
    return this.parent === undefined;
  }

  /** True for itself too. */
  encloses(other: Owner): boolean {
    return other.closest((owner) => owner === this) !== undefined;
  }

  closest(matches: (owner: Owner) => boolean): Owner | undefined {
    return matches(this) ? this : this.parent?.closest(matches);
  }
}

export type StepPhase = 'beforeAll' | 'setUp' | 'body' | 'tearDown' | 'afterAll';

/** One run of a hook or of a spec's body. */
export interface Step {
  owner: Owner;
  phase: StepPhase;
  /** Where the function was declared: a suite for a hook, the spec for its body. */
  declaredIn: Owner;
}
