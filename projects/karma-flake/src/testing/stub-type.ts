import type { Observable } from 'rxjs';

/** Any part of a `T`, at any depth. What is given must have the right type. */
export type Stub<T> = T extends (...args: infer Args) => infer Result
  ? T | ((...args: Args) => Stub<Result>)
  : T extends Observable<infer Value>
    ? Observable<Stub<Value>>
    : T extends Promise<infer Value>
      ? Promise<Stub<Value>>
      : T extends ReadonlyMap<infer Key, infer Value>
        ? ReadonlyMap<Key, Stub<Value>>
        : T extends ReadonlySet<infer Value>
          ? ReadonlySet<Stub<Value>>
          : T extends readonly (infer Item)[]
            ? readonly Stub<Item>[]
            : T extends Date | RegExp
              ? T
              : T extends object
                ? { [Key in keyof T]?: Stub<T[Key]> }
                : T;

type KeysOf<T> = unknown extends T ? PropertyKey : T extends unknown ? keyof T : never;

/**
 * Rejects a misspelt key in a stub that a variable holds. TypeScript itself does so only for a
 * literal. An instance of a fake class is no `Record`, so it may have extra members.
 */
export type WithoutUnknownKeys<Given, T> = 0 extends 1 & Given
  ? unknown
  : Given extends Record<string, unknown>
    ? keyof Given extends KeysOf<T>
      ? unknown
      : { [Key in Exclude<keyof Given, KeysOf<T>>]: never }
    : unknown;
