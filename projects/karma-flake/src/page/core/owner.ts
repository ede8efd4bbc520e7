import type { NodeIndex } from '../../model/observations';

/** A spec or a suite, as the owner of whatever its code starts or changes. */
export class Owner {
  /** The top-level suite that holds this one, or itself. */
  readonly top: Owner;
  ended: boolean = false;
  /** Its TestBed has `destroyAfterEach: false`. */
  hasNoTeardown: true | undefined;
  /** This suite's `beforeEach` hooks, with the one that Angular may have added. */
  setUpCount: number = 0;
  /** Whether this suite has such hooks of the project's. */
  hasSetUp: boolean = false;
  hasBeforeAll: boolean = false;
  hasAfterAll: boolean = false;

  constructor(
    readonly index: NodeIndex,
    readonly parent: Owner | undefined,
    readonly isSpec: boolean,
    private readonly title: string = '',
  ) {
    this.top = parent?.parent ? parent.top : this;
  }

  get isRoot(): boolean {
    return this.parent === undefined;
  }

  get fullName(): string {
    return [this.parent?.fullName, this.title].filter(Boolean).join(' ');
  }

  /** 0 for a top-level suite. */
  get depth(): number {
    return this.parent ? this.parent.depth + 1 : -1;
  }

  /** The innermost suite with a hook that runs before this spec. Specs that share it start alike. */
  get setUp(): Owner | undefined {
    return this.closest((suite) => suite.hasSetUp || suite.hasBeforeAll);
  }

  countHooks(beforeEach: number, beforeAll: number, afterAll: number): void {
    this.setUpCount = beforeEach;
    this.hasSetUp = beforeEach > 0;
    this.hasBeforeAll = beforeAll > 0;
    this.hasAfterAll = afterAll > 0;
  }

  /** True for itself too. */
  encloses(other: Owner): boolean {
    return other === this || (other.parent !== undefined && this.encloses(other.parent));
  }

  closest(matches: (owner: Owner) => boolean): Owner | undefined {
    return matches(this) ? this : this.parent?.closest(matches);
  }
}

/** A `load` is the root's, and is a step only where files load between the specs. */
export type StepPhase = 'load' | 'beforeAll' | 'setUp' | 'body' | 'tearDown' | 'afterAll';

/** One run of a hook or of a spec's body. */
export interface Step {
  owner: Owner;
  phase: StepPhase;
  /** Where the function was declared: a suite for a hook, the spec for its body. */
  declaredIn: Owner;
  /** Its `this`. */
  context?: unknown;
  /** Set if it takes a `done`. */
  done?: () => void;
}
