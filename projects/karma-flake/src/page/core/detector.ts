import type { FoundProvider, TestBedFields } from '../libraries/test-bed';
import type { Kind } from '../../model/kinds';
import type { WatchConfig, SpecResult, StartResponse } from '../../model/messages';
import type { PendingWork } from './pending-work';
import type { Work } from './work';
import type { TestFramework } from './framework';
import type { Link } from './link';
import type { Owner, Step } from './owner';
import type { Ownership } from './ownership';
import type { Observations } from './observations';
import type { SpecTree } from './spec-tree';
import { describeThrown } from './describe';
import { reportFaultsTo } from './wrap';

/** The moments of a run that a detector can listen to. */
export interface Detector {
  /** Files have loaded: all of them, or one more. The run waits for the promise. */
  prepare?(start: StartResponse): Promise<void>;
  runStarting?(): void;
  /** Before a suite or a spec. The run waits for the promise. */
  beforeNode?(owner: Owner): Promise<void> | undefined;
  /** The spec has its result. The promises that it did not await may still be running. */
  specJudged?(spec: Owner, status: SpecResult['status']): void;
  /** Before each hook and body. */
  stepStarting?(step: Step): void;
  testBedFound?(testBed: TestBedFields): void;
  /** TestBed was given these. */
  provided?(providers: readonly FoundProvider[]): void;
  /** TestBed is about to hand out an instance. */
  injecting?(): void;
  /** Work is about to run outside its owner's time. */
  resuming?(work: Work): void;
  /** Before and (with none) after late work that may change state. */
  lateWork?(work: Work | undefined): void;
  /** For a spec: after all `afterEach` hooks and after Jasmine has removed its spies. */
  ownerEnded?(owner: Owner): void;
  /** TestBed has only now destroyed this spec's fixtures, or (at the run's end) never will. */
  tornDownLate?(spec: Owner, destroyed: boolean): void;
  /** The page is being left. */
  unloading?(): void;
  runEnded?(): void;
}

/** What detectors work with. */
export interface Page {
  readonly config: WatchConfig;
  /** Subjects whose writes are to be traced to a line. */
  readonly traced: readonly string[];
  readonly framework: TestFramework;
  readonly link: Link;
  readonly tree: SpecTree;
  readonly ownership: Ownership;
  readonly observations: Observations;
  readonly pendingWork: PendingWork;
}

export interface DetectorEntry {
  /** It is installed if any of these is on. */
  kinds: readonly Kind[];
  /** Called before any spec file loads. */
  install(page: Page): Detector | undefined;
}

type Moment = Exclude<keyof Detector, 'prepare'>;

interface Listener {
  name: string;
  hear(first: unknown, second?: unknown): unknown;
}

/** All installed detectors. One that throws is noted once and hears nothing more. */
export class Detectors {
  private readonly working = new Map<string, Detector>();
  private readonly listening = new Map<Moment, Listener[]>();

  constructor(private readonly link: Link) {
    reportFaultsTo((part, error) =>
      link.note({ about: 'fault', part, error: describeThrown(error) }),
    );
  }

  add(name: string, install: () => Detector | undefined): void {
    try {
      const detector = install();
      if (detector) this.working.set(name, detector);
      this.listening.clear();
    } catch (error) {
      this.drop(name, error);
    }
  }

  async prepare(start: StartResponse): Promise<void> {
    for (const [name, detector] of this.working) {
      await detector.prepare?.(start).catch((error: unknown) => this.drop(name, error));
    }
  }

  /** Undefined unless a detector wants the run to wait. */
  beforeNode(owner: Owner): Promise<void> | undefined {
    let waiting: Promise<void> | undefined;
    for (const { name, hear } of this.listenersOf('beforeNode')) {
      const done = (hear(owner) as Promise<void> | undefined)?.catch((error: unknown) =>
        this.drop(name, error),
      );
      waiting = waiting?.then(() => done) ?? done;
    }
    return waiting;
  }

  tell<M extends Moment>(moment: M, ...args: Parameters<NonNullable<Detector[M]>>): void;
  tell(moment: Moment, first?: unknown, second?: unknown): void {
    for (const { name, hear } of this.listenersOf(moment)) {
      try {
        hear(first, second);
      } catch (error) {
        this.drop(name, error);
      }
    }
  }

  private listenersOf(moment: Moment): Listener[] {
    const known = this.listening.get(moment);
    if (known) return known;
    const listeners = [...this.working].flatMap(([name, detector]) => {
      const hear = (detector[moment] as Listener['hear'] | undefined)?.bind(detector);
      return hear ? [{ name, hear }] : [];
    });
    this.listening.set(moment, listeners);
    return listeners;
  }

  private drop(name: string, error: unknown): void {
    this.working.delete(name);
    this.listening.clear();
    this.link.giveUp({ about: 'fault', part: name, error: describeThrown(error) });
  }
}
