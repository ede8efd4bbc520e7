import { isZoneKey } from './zone';

/** Classes whose fields are Angular's own caches and machinery, never a stub's state. */
const MACHINERY = new RegExp(
  `^_?(${[
    '\\w*Injector',
    '\\w*NgZone',
    'Zone(Impl|Task|Delegate)?',
    '(Application|Platform|Component|NgModule|View|Element|Template|ViewContainer)Ref',
    'R3\\w+Ref',
    'ComponentFixture',
    'TestBedImpl',
    'Debug(Element|Node)',
    'InjectionToken',
    'QueryList',
    'Router',
    'Http(Client|Headers|Params|Context)',
    'HttpClientTestingBackend',
    'DomSanitizerImpl',
  ].join('|')})(\\$?\\d+)?$`,
);

/** What Angular, its router and ng-mocks write on classes, routes and values that they are given. */
const BOOKKEEPING_KEY =
  /^(ɵ|__ng|__NG_|__annotations__|__param|__prop__metadata__|__forward_ref__|_loaded(Routes|Injector|Component|Config|NgModuleFactory)$|_(injector|paramMap|queryParamMap)$)/;

const CLASS_KEYS = new Set([
  'length',
  'name',
  'prototype',
  'arguments',
  'caller',
  'decorators',
  'ctorParameters',
  'propDecorators',
]);

export function isMachinery(className: string): boolean {
  return MACHINERY.test(className);
}

export function isBookkeepingKey(key: string): boolean {
  const first = key[0];
  return (first === '_' || first === 'ɵ') && (BOOKKEEPING_KEY.test(key) || isZoneKey(key));
}

/** Keys that every class has, or that the compiler adds. */
export function isClassKey(key: string): boolean {
  return CLASS_KEYS.has(key);
}

/** A component or directive that Angular made; it leads to the whole view tree. */
export function isRendered(value: object): boolean {
  return Object.hasOwn(value, '__ngContext__');
}

/** A form control's state, without the callbacks and caches that directives put on it. */
export function formControlKeys(prototype: object): readonly string[] | undefined {
  const isControl = 'updateValueAndValidity' in prototype && 'markAsTouched' in prototype;
  if (!isControl) return undefined;
  // A group's value is made from those of its controls.
  return 'setControl' in prototype ? ['controls'] : ['value'];
}

/** What matters of an `HttpResponse` or `HttpErrorResponse`. Undefined for anything else. */
export function httpResponseKeys(value: object): readonly string[] | undefined {
  const has = (key: string): boolean => Object.hasOwn(value, key);
  if (!['headers', 'status', 'url', 'ok'].every(has)) return undefined;
  return ['status', 'statusText', 'url', 'error', 'body'].filter(has);
}

/** What the CDK adds to `<body>` and removes at once, in every spec, to detect high contrast. */
export function isContrastProbe(node: Element): boolean {
  const isDiv = Object.getPrototypeOf(node) === HTMLDivElement.prototype;
  return isDiv && (node as HTMLDivElement).style.backgroundColor === 'rgb(1, 2, 3)';
}

/** The host that TestBed makes for a fixture, and removes before it makes the next. */
export function isTestRoot(node: Element): boolean {
  return /^root\d+$/.test(Reflect.get(Element.prototype, 'id', node));
}

const UNWRAP = '__ngUnwrap__';

/**
 * The handler that `Renderer2.listen` was given, if `text` is that of its wrapper. Called with this
 * token, the wrapper returns the handler and does nothing else; Angular's debug tools do the same.
 */
export function unwrapListener(listener: unknown, text: string): unknown {
  const isWrapper = text.includes(UNWRAP) && /return eventHandler;/.test(text);
  return isWrapper ? (listener as (token: string) => unknown)(UNWRAP) : undefined;
}

/** The node behind a writable signal. Reading `value` here tracks and computes nothing. */
export interface SignalNode {
  value: unknown;
  equal?: (a: unknown, b: unknown) => boolean;
}

export interface WritableSignalLike {
  set(value: unknown): void;
}

function nodeOf(value: unknown): object | undefined {
  if (typeof value !== 'function') return undefined;
  const key = Object.getOwnPropertySymbols(value).find((symbol) => symbol.description === 'SIGNAL');
  return key && (Reflect.get(value, key) as object);
}

export function isSignal(value: unknown): boolean {
  return nodeOf(value) !== undefined;
}

/** For `signal()` and its `asReadonly()` view. A computed or linked signal has none to offer. */
export function sourceNodeOf(value: unknown): SignalNode | undefined {
  const node = nodeOf(value);
  return node && !('computation' in node) ? (node as SignalNode) : undefined;
}
