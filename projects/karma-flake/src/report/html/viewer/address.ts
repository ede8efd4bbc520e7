// What the reader has chosen lives in the URL's fragment, so that a link shows the same view.

const FIELDS = ['show', 'kind', 'q'] as const;

/** `show` is a status or an answer of specs, or `findings`. Empty means unset. */
export interface View extends Record<(typeof FIELDS)[number], string> {
  /** The keys of the open cards. The page moves to the last. */
  open: string[];
}

export function currentView(): View {
  const params = new URLSearchParams(location.hash.slice(1));
  const [show = '', kind = '', q = ''] = FIELDS.map((field) => params.get(field) ?? '');
  return { show, kind, q, open: params.getAll('open') };
}

export function addressOf({ open = [], ...view }: Partial<View>): string {
  const set = FIELDS.flatMap((field) => (view[field] ? [[field, view[field]]] : []));
  return `#${new URLSearchParams([...set, ...open.map((key) => ['open', key])])}`;
}

/** Changes the URL without a redraw, and without a step for the Back button. */
export function remember(change: Partial<View>): void {
  history.replaceState(null, '', addressOf({ ...currentView(), ...change }));
}

/** Puts the open cards into the URL, with this one last if it is to be open. */
export function rememberCards(card: HTMLElement, isOpen: boolean): void {
  const others = [...document.querySelectorAll<HTMLElement>('details.card[open]')].filter(
    (it) => it !== card,
  );
  remember({
    open: [...others, ...(isOpen ? [card] : [])].map(({ dataset }) => dataset['key'] ?? ''),
  });
}
