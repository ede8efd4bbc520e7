import { isContrastProbe, isTestRoot } from '../libraries/angular';
import { CDK_HELPER } from '../../model/housekeeping';
import { ABSENT, describeNode } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { PageState } from '../state/page-state';
import { allPresent, cachedBy, diffing, PRESENT, Writes, type Probe } from '../state/probe';
import { captureStack, captureTrace } from '../core/stack';
import { builtInGetter, textOf } from '../core/peek';
import { afterCall } from '../core/wrap';

// Taken now: specs spy on these.
const { getAttribute, getAttributeNames } = Element.prototype;
const { contains } = document.documentElement.classList;
const classesOf = builtInGetter(Element, 'className');

/** The container stays, empty, for as long as the CDK likes; what counts is what it holds. */
const OVERLAY_CONTAINER = 'cdk-overlay-container';

/** Enough to get through `dialog.open()`. */
const NODE_DEPTH = 30;

/** Some libraries set a class dozens of times a spec, so only the first few get a short stack. */
const CALLER_DEPTH = 12;
const STACKS_PER_SPEC = 2;
/** A class that a library has set by itself this many times in a row is taken to be its own. */
const LIBRARY_STACKS = 40;

/** Nodes left in `<body>`. */
export function watchBodyNodes(page: Page): Detector {
  const { body } = document;
  const writes = new Writes<Element>(page);
  afterCall(body, ['appendChild', 'insertBefore', 'append', 'prepend'], ([given], self) => {
    // Only an element has classes, if only an empty text of them.
    if (self !== body || classesOf(given) === undefined) return;
    const node = given as Element;
    if (isIgnored(node) || isContrastProbe(node)) return;
    writes.note(node, captureTrace(NODE_DEPTH));
  });
  const scripts = new ScriptRun();
  const probe: Probe<Element> = {
    kind: 'dom',
    changes: diffing(() => {
      const nodes = new Set<Element>();
      for (const node of scripts.otherChildrenOf(body)) {
        if (isIgnored(node)) continue;
        if (!isOverlayContainer(node)) nodes.add(node);
        else for (const overlay of node.children) nodes.add(overlay);
      }
      return allPresent(nodes);
    }),
    get: (node) => (node.isConnected ? PRESENT : ABSENT),
    restore: (node, value) => (value === ABSENT ? node.remove() : body.append(node)),
    subject: (node) => {
      const isOverlay = node.parentElement && isOverlayContainer(node.parentElement);
      return isOverlay ? 'a CDK overlay' : `${describeNode(node)} in <body>`;
    },
    writes,
  };
  return new PageState(page, probe);
}

/** Classes and attributes of `<html>` and `<body>`, each class on its own. */
export function watchRootAttributes(page: Page): Detector {
  const elements = { html: document.documentElement, body: document.body };
  const writes = new Writes<string>(page);
  const classes = new Map<string, { stack: string; inSpec: number; byLibrary: number }>();
  const traceClass = (key: string): void => {
    const taken = classes.get(key) ?? { stack: '', inSpec: 0, byLibrary: 0 };
    classes.set(key, taken);
    if (!writes.has(key)) taken.inSpec = 0;
    if (taken.inSpec++ < STACKS_PER_SPEC && taken.byLibrary < LIBRARY_STACKS) {
      taken.stack = captureStack(CALLER_DEPTH);
      const isProjects = page.pendingWork.frameworkCallbacks.hasProjectFrame(taken.stack);
      taken.byLibrary = isProjects ? 0 : taken.byLibrary + 1;
    }
    writes.note(key, taken.stack);
  };
  for (const [tag, element] of Object.entries(elements)) {
    afterCall(element, ['setAttribute'], ([name], self) => {
      if (self === element) writes.note(`${tag} ${textOf(name)}`);
    });
    const { classList } = element;
    afterCall(classList, ['add', 'toggle'], (tokens, self) => {
      if (self === classList)
        for (const token of tokens) traceClass(`${tag} class ${textOf(token)}`);
    });
  }
  const parse = (key: string): { element: Element; name: string; token: string | undefined } => {
    const [tag, name = '', token] = key.split(' ');
    return { element: elements[tag as keyof typeof elements], name, token };
  };
  const stamp = (): string => `${attributesOf(elements.html)}<${attributesOf(elements.body)}`;
  const read = cachedBy(stamp, () => {
    const values = new Map<string, unknown>();
    for (const [tag, element] of Object.entries(elements)) {
      for (const token of element.classList) values.set(`${tag} class ${token}`, PRESENT);
      for (const { name, value } of element.attributes) {
        // Setting a style and taking it back leaves an empty attribute.
        if (name !== 'class' && (name !== 'style' || value)) values.set(`${tag} ${name}`, value);
      }
    }
    return values;
  });
  const probe: Probe<string> = {
    kind: 'dom',
    changes: diffing(read),
    get: (key) => read().get(key) ?? ABSENT,
    restore: (key, value) => {
      const { element, name, token } = parse(key);
      if (token) element.classList.toggle(token, value !== ABSENT);
      else if (value === ABSENT) element.removeAttribute(name);
      else element.setAttribute(name, String(value));
    },
    writes,
    subject: (key) => {
      const { element, name, token } = parse(key);
      return `${token ? `class "${token}"` : `attribute ${name}`} on <${element.localName}>`;
    },
  };
  return new PageState(page, probe);
}

/** The server would ignore the CDK's helpers, which come anew in most specs. */
function isIgnored(node: Element): boolean {
  return isTestRoot(node) || CDK_HELPER.test(classesOf(node) ?? '');
}

function isOverlayContainer(node: Element): boolean {
  return contains.call(node.classList, OVERLAY_CONTAINER);
}

function attributesOf(element: Element): string {
  const names = getAttributeNames.call(element);
  return names.map((name) => `${name}=${getAttribute.call(element, name)}`).join('\0');
}

/** Karma puts a script in `<body>` for each spec file. Stepping over them keeps a look's cost flat. */
class ScriptRun {
  private readonly ends = new WeakMap<Element, Element>();

  otherChildrenOf(parent: Element): Element[] {
    const others: Element[] = [];
    for (let node = parent.firstElementChild; node; node = node.nextElementSibling) {
      if (node.localName !== 'script') others.push(node);
      else node = this.endOfRun(node);
    }
    return others;
  }

  private endOfRun(first: Element): Element {
    let last = this.ends.get(first);
    if (last?.isConnected) return last;
    for (last = first; last.nextElementSibling?.localName === 'script';)
      last = last.nextElementSibling;
    this.ends.set(first, last);
    return last;
  }
}
