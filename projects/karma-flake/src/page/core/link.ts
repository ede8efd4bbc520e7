import type {
  Libraries,
  PageEvent,
  PageMessage,
  StartRequest,
  StartResponse,
  UndoRequest,
} from '../../model/messages';
import type { Note } from '../../model/observations';

// Taken now, before a spec or a library replaces it.
const { stringify } = JSON;

export type Route = 'start' | 'libraries' | 'undo';

/** How a page's words get to the server. */
export interface Transport {
  tell(message: PageMessage): void;
  ask(route: Route, body: object): Promise<unknown>;
  /** Nothing else runs in the page until the answer is there. */
  askAndBlock(route: Route, body: object): unknown;
}

/** The page's line to the server. */
export class Link {
  private events: PageEvent[] = [];
  private readonly noted = new Set<string>();

  constructor(
    private readonly page: string,
    private readonly transport: Transport,
  ) {}

  /** Goes out with the next `flush`, which comes once a spec. */
  send(event: PageEvent): void {
    this.events.push(event);
  }

  flush(): void {
    if (this.events.length === 0) return;
    const message: PageMessage = { page: this.page, events: this.events };
    this.events = [];
    this.transport.tell(message);
  }

  note(note: Note): void {
    const key = note.about === 'fault' ? note.part : stringify(note);
    if (this.noted.has(key)) return;
    this.noted.add(key);
    this.send({ type: 'note', note });
  }

  /** Some of the page is not watched from now on, which `fail` mode must know. */
  giveUp(note: Note): void {
    this.send({ type: 'note', note, isUnwatched: true });
  }

  /** Runs plugin code so that a fault in it costs one note, never the user's run. */
  guard<T>(part: string, action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      this.note({ about: 'fault', part, error: String(error) });
      return undefined;
    }
  }

  start(request: Omit<StartRequest, 'page'>): Promise<StartResponse | null> {
    return this.ask('start', request);
  }

  libraries(): Promise<Libraries> {
    return this.ask('libraries', {});
  }

  /** Blocks: a leaked timer must not fire while the server, which has the rules, decides. */
  shouldUndo(request: Omit<UndoRequest, 'page'>): boolean {
    return this.transport.askAndBlock('undo', { ...request, page: this.page }) === true;
  }

  private ask<T>(route: Route, body: object): Promise<T> {
    return this.transport.ask(route, { ...body, page: this.page }) as Promise<T>;
  }
}
