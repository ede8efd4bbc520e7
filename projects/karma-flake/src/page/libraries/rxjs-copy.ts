import { of, type Observable } from 'rxjs';
import { isSubject, type SubjectFields } from './rxjs';

const subscribeSource = (stream: object): string => String(Reflect.get(stream, '_subscribe'));

/** The values of `of(...)` or `from([...])`, which holds them in a closure. */
export function fixedValuesOf(stream: object): unknown[] | undefined {
  if (subscribeSource(stream) !== subscribeSource(of(0))) return undefined;
  const values: unknown[] = [];
  (stream as Observable<unknown>).subscribe((value) => values.push(value));
  return values;
}

/** What a copy holds in place of the original's subscribers. */
export function withoutSubscribers(value: object): Partial<SubjectFields> {
  if (!isSubject(value) || !value.observers) return {};
  return { observers: [], currentObservers: null };
}
