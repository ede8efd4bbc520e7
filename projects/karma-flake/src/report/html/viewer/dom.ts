import { digits } from '../../../model/text';

const MIN_NEXT_PAGE = 25;

export type DomChild = Node | string | false | undefined | DomChild[];

type Attributes = Record<string, string | number>;

/** Strings become text nodes, never markup. */
function fill<E extends Element>(element: E, attributes: Attributes, children: DomChild[]): E {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) {
    if (Array.isArray(child)) fill(element, {}, child);
    else if (child) element.append(child);
  }
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: DomChild[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: DomChild[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function badge(text: string): HTMLElement {
  return html('span', { class: 'badge', 'data-is': text }, text);
}

export function copyable(command: string): HTMLElement {
  const code = html('code', {}, command);
  const button = html('button', { type: 'button', 'aria-live': 'polite' }, 'Copy');
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(command);
      button.textContent = 'Copied';
    } catch {
      // A page served over plain HTTP has no clipboard.
      getSelection()?.selectAllChildren(code);
      button.textContent = 'Selected';
    }
  };
  button.onblur = () => (button.textContent = 'Copy');
  return html('span', { class: 'command' }, code, button);
}

/**
 * Draws a page of items at a time, which keeps the report quick with thousands of them. The first
 * page reaches as far as the index `through`.
 */
export function pagedList<Item>(
  items: readonly Item[],
  pageSize: number,
  draw: (item: Item) => DomChild,
  through: number = -1,
): HTMLElement {
  const list = html('ul');
  const more = html('button', { type: 'button', class: 'more' });
  const addPage = (size: number): HTMLElement | undefined => {
    const shown = list.childElementCount;
    const page = items
      .slice(shown, shown + size)
      .map((item) => html('li', { tabindex: -1 }, draw(item)));
    fill(list, {}, page);
    const left = items.length - list.childElementCount;
    more.textContent = `Show more (${digits(left)} left)`;
    more.hidden = left === 0;
    return page[0];
  };
  more.onclick = () => addPage(Math.max(pageSize, MIN_NEXT_PAGE))?.focus();
  addPage(Math.max(pageSize, through + 1));
  return html('div', { class: 'list' }, list, more);
}

/** A `details` whose body is drawn when it first opens. */
export function disclosure(
  attributes: Attributes,
  summary: DomChild,
  drawBody: () => DomChild,
  isOpen: boolean,
): HTMLDetailsElement {
  const details = html('details', attributes, html('summary', {}, summary));
  const complete = (): void => {
    if (details.open && details.childElementCount === 1)
      fill(details, {}, [html('div', {}, drawBody())]);
  };
  details.open = isOpen;
  details.ontoggle = complete;
  complete();
  return details;
}
