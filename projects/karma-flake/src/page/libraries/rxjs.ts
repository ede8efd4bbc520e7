/** The fields of a Subject in RxJS 6 and 7. */
export interface SubjectFields {
  observers: object[] | null;
  /** RxJS 7's cache of `observers`. */
  currentObservers?: object[] | null;
  closed: boolean;
  isStopped: boolean;
  hasError: boolean;
  /** BehaviorSubject and AsyncSubject. */
  _value?: unknown;
  /** ReplaySubject in RxJS 7, and in RxJS 6. */
  _buffer?: unknown[];
  _events?: unknown[];
}

export interface ObservableFields {
  /** What `asObservable()` or `pipe()` was called on. */
  source?: object;
}

export function isObservable(value: object): value is ObservableFields {
  return '_trySubscribe' in value && 'pipe' in value;
}

export function isSubject(value: object): value is SubjectFields {
  return isObservable(value) && 'observers' in value && 'isStopped' in value;
}

/** Subscriptions and schedulers change as RxJS works; they are no state of a stub. */
export function isRxjsBookkeeping(value: object): boolean {
  return (
    '_parentage' in value ||
    '_parentOrParents' in value ||
    'schedulerActionCtor' in value ||
    'SchedulerAction' in value
  );
}
