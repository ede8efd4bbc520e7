import { formControlKeys, httpResponseKeys, isSignal, sourceNodeOf } from '../libraries/angular';
import { fixedResultOf, isSpy, libraryOf, type Spy } from '../libraries/spies';
import { isPlainObject } from '../libraries/javascript';
import { isObservable } from '../libraries/rxjs';
import { isSecret, MASK, maskSecrets } from '../../model/secrets';
import { isInstance, peek } from './peek';
import { unproxied } from './proxies';
import { RUNTIME_KEY } from '../../model/variables';

const MAX_ITEMS = 5;
const MAX_TEXT = 60;
const MAX_URL = 300;
/** An object that would be longer than this is shown less deeply. */
const MAX_VALUE = 120;
const MAX_THROWN = 400;
const { parse, stringify } = JSON;
const NativeDate = Date;
const { getTime, toISOString } = Date.prototype;

/** Stands for a key that is not there. */
export const ABSENT: unique symbol = Symbol('(none)');

/** A short text for any value. Runs none of the value's own code. */
export function describe(value: unknown, depth: number = 2): string {
  try {
    return describeUnsafely(unproxied(value), depth);
  } catch {
    // A revoked proxy throws at any touch.
    return '[unreadable]';
  }
}

/** An Error by its message; anything else by its fields, which "[object Object] thrown" hides. */
export function describeThrown(thrown: unknown): string {
  if (typeof thrown === 'string') return shorten(thrown, MAX_THROWN);
  const [name, message] = isInstance(thrown, Error)
    ? [peek(thrown, 'name'), peek(thrown, 'message')]
    : [];
  return typeof name === 'string' && typeof message === 'string'
    ? shorten(`${name}: ${message}`, MAX_THROWN)
    : describe(thrown, 3);
}

/** The old and the new value of a change, in words that tell them apart. */
export function describeChange(
  from: unknown,
  to: unknown,
  show: (value: unknown, other?: unknown) => string,
): { from: string; to: string } {
  // A part of a secret would no longer look like one.
  const isSecretText = (each: unknown): boolean =>
    typeof each === 'string' &&
    (show(each) === MASK || (!parsedObject(each) && maskSecrets(each) !== each));
  const parts = differingParts(from, to);
  const shown = parts[1] === to || [from, to].some(isSecretText) ? [from, to] : parts;
  const [before, after] = shown.map((each, at) => show(each, shown[1 - at])) as [string, string];
  if (before !== after || after === MASK) return { from: before, to: after };
  // A spy's strategy starts with a verb.
  return { from: before, to: after.replace(/^(?:(returns )|(runs )a )?/, '$1$2another ') };
}

/** Of two long texts, those keys of their JSON that differ, or else the rest from where they do. */
function differingParts(from: unknown, to: unknown): unknown[] {
  if (
    typeof to !== 'string' ||
    Math.max(to.length, typeof from === 'string' ? from.length : 0) <= MAX_TEXT
  )
    return [from, to];
  const [before, after] = [from, to].map(parsedObject);
  if (after && from === ABSENT) return [from, after];
  if (before && after) return differingKeys(before, after);
  if (typeof from !== 'string') return [from, to];
  let same = 0;
  while (same < to.length && from[same] === to[same]) same++;
  const start = same - MAX_TEXT / 4;
  return [from, to].map((text) => (start > 0 ? `…${text.slice(start)}` : text));
}

function differingKeys(before: unknown, after: unknown): unknown[] {
  if (!isPlainObject(before) || !isPlainObject(after)) return [before, after];
  const parts = Object.keys({ ...before, ...after })
    .filter((key) => stringify(before[key]) !== stringify(after[key]))
    .map((key) => [key, differingKeys(before[key], after[key])] as const);
  return [0, 1].map((side) =>
    Object.fromEntries(
      parts.flatMap(([key, pair]) => (pair[side] === undefined ? [] : [[key, pair[side]]])),
    ),
  );
}

function parsedObject(text: unknown): object | undefined {
  try {
    return typeof text === 'string' && text.startsWith('{') ? (parse(text) as object) : undefined;
  } catch {
    return undefined;
  }
}

/** As `describe`, but of a function, a spy or a signal it says what that does or holds. */
export function describeInDetail(value: unknown, key: string = ''): string {
  const inner = (held: unknown): string =>
    isSecret(key, unproxied(held)) ? MASK : describe(held, 1);
  try {
    const own = unproxied(value);
    if (isSpy(own)) return describeSpy(own, inner);
    if (typeof own !== 'function') return describeBriefly(own);
    const signal = sourceNodeOf(own);
    if (signal) return `[signal of ${inner(signal.value)}]`;
    return isSignal(own) ? describe(own) : describeFunction(own);
  } catch {
    return describe(value);
  }
}

function describeBriefly(value: unknown, depth: number = 2): string {
  const text = describe(value, depth);
  return text.length > MAX_VALUE && depth > 0 ? describeBriefly(value, depth - 1) : text;
}

function describeSpy(spy: Spy, show: (result: unknown) => string): string {
  const library = libraryOf(spy);
  const name = ` ${shorten(library.nameOf(spy))}`.trimEnd();
  const result = fixedResultOf(library.planOf(spy));
  if (!result) return `[spy${name} that runs a function]`;
  return `[spy${name} that returns ${result.value === undefined ? 'nothing' : show(result.value)}]`;
}

function describeFunction(code: object): string {
  const name: unknown = Object.getOwnPropertyDescriptor(code, 'name')?.value;
  const named = typeof name === 'string' && name !== '' ? ` ${name}` : '';
  const text = Function.prototype.toString.call(code).replace(/\s+/g, ' ');
  if (text.endsWith('[native code] }') && !named.startsWith(' bound ')) {
    return named.startsWith(' get ') ? "(the browser's own value)" : `[the browser's own${named}]`;
  }
  // Text in quotes may be a secret, and coverage counters and a trial's calls are not the user's.
  const isWorthShowing =
    text.length <= MAX_TEXT &&
    !/['"`]|cov_|\[native code/.test(text) &&
    !text.includes(RUNTIME_KEY);
  return isWorthShowing ? text : `[${text.startsWith('class') ? 'class' : 'function'}${named}]`;
}

export function describeList<T>(items: readonly T[], show: (item: T) => string, same = 0): string {
  // The first items, which are the same in another list, would fill all the room.
  const skipped = same < MAX_ITEMS ? 0 : same;
  const length = Math.min(items.length - skipped, MAX_ITEMS);
  const shown = Array.from({ length }, (_, index) => show(heldAt(items, skipped + index) as T));
  const rest = items.length - skipped - length;
  if (skipped > 0) shown.unshift(`${skipped} others`);
  if (rest > 0) shown.push(`… ${rest} more`);
  return shown.join(', ');
}

/** A getter stands for its property's value. */
function heldAt(object: object, key: PropertyKey): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  return descriptor?.get ?? descriptor?.value;
}

export function describeEntry(key: unknown, value: unknown, depth: number): string {
  const isMasked = typeof key === 'string' && isSecret(key, unproxied(value));
  return `${typeof key === 'string' ? key : describe(key, 0)}: ${isMasked ? MASK : describe(value, depth)}`;
}

export function className(value: object): string {
  try {
    const prototype = unproxied(Object.getPrototypeOf(unproxied(value)) as object | null);
    const constructor: unknown =
      prototype && Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
    const name = typeof constructor === 'function' && peek(unproxied(constructor), 'name');
    return typeof name === 'string' ? name : 'Object';
  } catch {
    return 'Proxy';
  }
}

export function shorten(text: string, length: number = MAX_TEXT): string {
  return text.length > length ? `${text.slice(0, length)}…` : text;
}

export function describeNode(node: Node): string {
  if (!isInstance(node, Element)) return Reflect.get(Node.prototype, 'nodeName', node);
  // A custom element may have getters of its own, and a form's controls hide its properties.
  const [tag, id, classes] = ['localName', 'id', 'classList'].map((key) =>
    Reflect.get(Element.prototype, key, node),
  ) as [string, string, DOMTokenList];
  return `<${tag}${id && `#${id}`}${Array.from(classes, (name) => `.${name}`).join('')}>`;
}

function describeUnsafely(value: unknown, depth: number): string {
  if (value === ABSENT) return '(none)';
  if (typeof value === 'string') return `'${shorten(value)}'`;
  if (typeof value === 'function') {
    return isSpy(value) ? '[spy]' : isSignal(value) ? '[signal]' : '[function]';
  }
  if (typeof value !== 'object' || value === null) return String(value);
  if (isInstance(value, NativeDate)) {
    return Number.isNaN(getTime.call(value)) ? 'Invalid Date' : toISOString.call(value);
  }
  if (isInstance(value, Node)) return describeNode(value);
  if (isObservable(value)) return `[${className(value).replace(/^_/, '')}]`;
  const inner = (item: unknown): string => describe(item, depth - 1);
  if (Array.isArray(value)) {
    return depth > 0 || value.length === 0 ? `[${describeList(value, inner)}]` : '[…]';
  }
  // esbuild renames a class to `_Name` or `Name2`.
  const name = isPlainObject(value)
    ? ''
    : `${className(value).replace(/^_|(?<=[a-z])[2-9]$/g, '')} `;
  const http = httpResponseKeys(value);
  if (http) return `${name}{${describeList(http, (key) => describeField(value, key, depth))}}`;
  if (depth <= 0) return `${name}{…}`;
  if (isInstance(value, Set))
    return `${name}{${describeList([...Set.prototype.values.call(value)], inner)}}`;
  const entry = (key: unknown, held: unknown): string => describeEntry(key, held, depth - 1);
  const entries = isInstance(value, Map)
    ? describeList([...Map.prototype.entries.call(value)], (pair) => entry(...pair))
    : describeList(formControlKeys(value) ?? Object.keys(value), (key) =>
        entry(key, heldAt(value, key)),
      );
  return `${name}{${entries}}`;
}

/** A URL is kept whole: its end says most. */
function describeField(response: object, key: string, depth: number): string {
  const value: unknown = Object.getOwnPropertyDescriptor(response, key)?.value;
  return key === 'url' && typeof value === 'string'
    ? `url: '${shorten(value, MAX_URL)}'`
    : describeEntry(key, value, Math.min(depth - 1, 1));
}
