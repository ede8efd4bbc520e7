// What the reader has chosen lives in the URL's fragment, so that a link shows the same view.

const FIELDS = ['show', 'kind', 'q', 'open'] as const;

/** `show` is a status of specs, or `findings`. `open` is the key of a card. Empty means unset. */
export type View = Record<(typeof FIELDS)[number], string>;

export function currentView(): View {
  const params = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(FIELDS.map((field) => [field, params.get(field) ?? ''])) as View;
}

export function addressOf(view: Partial<View>): string {
  const set = FIELDS.flatMap((field) => (view[field] ? [[field, view[field]]] : []));
  return `#${new URLSearchParams(set)}`;
}

/** Changes the URL without a redraw, and without a step for the Back button. */
export function remember(change: Partial<View>): void {
  history.replaceState(null, '', addressOf({ ...currentView(), ...change }));
}
