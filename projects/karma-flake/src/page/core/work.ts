import type { Kind } from '../../model/kinds';
import type { Owner } from './owner';
import type { Reported } from './observations';
import { stackOf, type Trace } from './stack';

const CALLED_BY_JASMINE = /^(?:Error\n)?(?:.*\/browser\/page\.js.*\n)+.*\/jasmine\.js/;

/** Earlier work kept per piece of work, to find the project's line behind a chain of timers. */
const MAX_CAUSES = 3;

/** Something started that should be over when its owner ends: a timer, a request, a listener. */
export class Work {
  reported: Reported | undefined;
  /** Called if it turns out to be left behind. */
  onReported: (() => void) | undefined;
  /** It is followed, to know whose its errors are, and never reported. */
  readonly isHousekeeping: boolean;
  private readonly depth: number;

  constructor(
    readonly kind: Kind,
    readonly subject: string,
    readonly owner: Owner,
    public cancel: (() => void) | undefined,
    /** Empty for known housekeeping. */
    private trace: Trace,
    /** The work whose callback started this. */
    private cause: Work | undefined,
  ) {
    if (cause && cause.depth >= MAX_CAUSES) this.cause = cause.cause;
    this.depth = this.cause ? this.cause.depth + 1 : 0;
    this.isHousekeeping = trace === '';
  }

  /** Where it was started, followed by where its causes were. Lets go of the receivers. */
  get stack(): string {
    if (typeof this.trace !== 'string') {
      this.trace = stackOf(this.trace) + (this.cause ? `\n${this.cause.stack}` : '');
    }
    return this.trace;
  }

  /** Jasmine sets timers of its own in a spec's time. */
  get isJasmines(): boolean {
    return CALLED_BY_JASMINE.test(this.stack);
  }
}
