// What a DOM node holds, for a snapshot whose variables lead to one.
import { describe, describeList } from '../core/describe';
import { isInstance } from '../core/peek';
import type { Facet } from '../state/facets';
import type { Reading } from '../state/reading';

const CHILDREN: Facet = {
  label: '.childNodes',
  isList: true,
  describe: (nodes: Node[]) => `[${describeList(nodes, (node) => describe(node))}]`,
  restore: (parent: Element, nodes: Node[]) => parent.replaceChildren(...nodes),
};

const facets = new Map<string, Facet>();

function facet(label: string, restore: (node: never, value: never) => unknown): Facet {
  const known = facets.get(label) ?? { label, describe: (value) => describe(value), restore };
  facets.set(label, known);
  return known;
}

function property(node: Node, name: string): Reading {
  const restore = (target: Node, value: unknown): unknown => Reflect.set(target, name, value);
  return [facet(`.${name}`, restore), Reflect.get(node, name)];
}

function attribute({ name, value }: Attr): Reading {
  const restore = (target: Element, old: unknown): void =>
    typeof old === 'string' ? target.setAttribute(name, old) : target.removeAttribute(name);
  return [facet(`[${name}]`, restore), value];
}

/** Undefined for any other object, and for the nodes that hold the whole page. */
export function readNode(node: object): Reading | undefined {
  if (isInstance(node, CharacterData)) return property(node, 'data');
  if (isInstance(node, DocumentFragment)) return [CHILDREN, [...node.childNodes]];
  if (!isInstance(node, Element) || node.contains(document.body) || node === document.head)
    return undefined;
  const isField = [HTMLInputElement, HTMLTextAreaElement].some((it) =>
    isInstance<Element>(node, it),
  );
  return [
    ...[CHILDREN, [...node.childNodes]],
    ...[...node.attributes].flatMap(attribute),
    ...(isField ? ['value', 'checked'].flatMap((name) => property(node, name)) : []),
  ];
}
