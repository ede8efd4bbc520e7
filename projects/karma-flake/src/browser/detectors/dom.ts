import { isTestRoot } from '../../adapters/angular-objects';
import { ABSENT, describeNode } from '../describe';
import type { Detector, Page } from '../detector';
import { diffing, PageState, PRESENT, type Probe } from '../page-state';
import { captureTrace, type Trace } from '../stack';
import { onCall } from '../wrap';

/** The container stays, empty, for as long as the CDK likes; what counts is what it holds. */
const OVERLAY_CONTAINER = 'cdk-overlay-container';

/** Material adds and removes a probe in every spec. This still gets through `dialog.open()`. */
const NODE_DEPTH = 30;

/** Some libraries set a class dozens of times a spec, so only the first few get a short stack. */
const CALLER_DEPTH = 12;
const TRACES_PER_CLASS = 2;

/** Nodes left in `<body>`. */
export function watchBodyNodes(page: Page): Detector {
  const { body } = document;
  const writes = new Map<Element, Trace>();
  onCall(body, ['appendChild', 'insertBefore', 'append', 'prepend'], ([node]) => {
    if (node instanceof Element && !isTestRoot(node)) writes.set(node, captureTrace(NODE_DEPTH));
  });
  const scripts = new ScriptRun();
  const probe: Probe<Element> = {
    kind: 'dom',
    changes: diffing(() => {
      const nodes = new Map<Element, unknown>();
      for (const node of scripts.otherChildrenOf(body)) {
        if (node.classList.contains(OVERLAY_CONTAINER)) {
          for (const overlay of node.children) nodes.set(overlay, PRESENT);
        } else if (!isTestRoot(node)) nodes.set(node, PRESENT);
      }
      return nodes;
    }),
    get: (node) => (node.isConnected ? PRESENT : ABSENT),
    restore: (node, value) => (value === ABSENT ? node.remove() : body.append(node)),
    subject: (node) => {
      const isOverlay = node.parentElement?.classList.contains(OVERLAY_CONTAINER);
      return isOverlay ? 'a CDK overlay' : `${describeNode(node)} in <body>`;
    },
    writes,
  };
  return new PageState(page, probe);
}

/** Classes and attributes of `<html>` and `<body>`, each class on its own. */
export function watchRootAttributes(page: Page): Detector {
  const elements = { html: document.documentElement, body: document.body };
  const writes = new Map<string, Trace>();
  const earlier = new WeakMap<Trace, number>();
  const traceClass = (key: string): void => {
    const last = writes.get(key);
    const taken = last ? (earlier.get(last) ?? 0) + 1 : 0;
    if (taken >= TRACES_PER_CLASS) return;
    const trace = captureTrace(CALLER_DEPTH);
    earlier.set(trace, taken);
    writes.set(key, trace);
  };
  for (const [tag, element] of Object.entries(elements)) {
    onCall(element, ['setAttribute'], ([name]) => writes.set(`${tag} ${name}`, captureTrace()));
    onCall(element.classList, ['add', 'toggle'], (tokens) => {
      for (const token of tokens) traceClass(`${tag} class ${token}`);
    });
  }
  const parse = (key: string): { element: Element; name: string; token: string | undefined } => {
    const [tag, name = '', token] = key.split(' ');
    return { element: elements[tag as keyof typeof elements], name, token };
  };
  const read = (): Map<string, unknown> => {
    const values = new Map<string, unknown>();
    for (const [tag, element] of Object.entries(elements)) {
      if (!element.hasAttributes()) continue;
      for (const token of element.classList) values.set(`${tag} class ${token}`, PRESENT);
      for (const { name, value } of element.attributes) {
        // Setting a style and taking it back leaves an empty attribute.
        if (name !== 'class' && (name !== 'style' || value)) values.set(`${tag} ${name}`, value);
      }
    }
    return values;
  };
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

/** Karma puts a script in `<body>` for each spec file. Stepping over them keeps a look's cost flat. */
class ScriptRun {
  private readonly ends = new WeakMap<Element, Element>();

  *otherChildrenOf(parent: Element): Generator<Element> {
    for (let node = parent.firstElementChild; node; node = node.nextElementSibling) {
      if (node.localName !== 'script') yield node;
      else node = this.endOfRun(node);
    }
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
