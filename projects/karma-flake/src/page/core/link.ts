import type { KarmaContext } from '../libraries/karma';
import type {
  Libraries,
  PageEvent,
  PageInfo,
  PageMessage,
  StartRequest,
  StartResponse,
  UndoRequest,
} from '../../model/messages';
import type { Note } from '../../model/observations';

// Taken now, before a spec or a library replaces them.
const { parse, stringify } = JSON;
const Request = XMLHttpRequest;
const { open, send } = Request.prototype;

/** The page's line to the Karma server. */
export class Link {
  private events: PageEvent[] = [];
  private readonly noted = new Set<string>();
  private readonly info: KarmaContext['info'];
  private readonly endpoint: string;

  constructor(
    private readonly page: string,
    karma: KarmaContext,
  ) {
    this.info = karma.info.bind(karma);
    this.endpoint = karma.config.flake.endpoint;
  }

  /** Goes out with the next `flush`, which comes once a spec. */
  send(event: PageEvent): void {
    this.events.push(event);
  }

  flush(): void {
    if (this.events.length === 0) return;
    const message: PageMessage = { page: this.page, events: this.events };
    this.events = [];
    this.info({ flake: stringify(message) } satisfies PageInfo);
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
    const xhr = new Request();
    this.post(xhr, 'undo', request, false);
    return xhr.responseText === 'true';
  }

  private ask<T>(route: string, body: object): Promise<T> {
    return new Promise((resolve, reject) => {
      const xhr = new Request();
      xhr.onloadend = () => {
        if (xhr.status === 200) resolve(parse(xhr.responseText) as T);
        else reject(new Error(`Karma answered ${xhr.status} ${xhr.responseText}`));
      };
      this.post(xhr, route, body, true);
    });
  }

  private post(xhr: XMLHttpRequest, route: string, body: object, isAsync: boolean): void {
    open.call(xhr, 'POST', `${this.endpoint}${route}`, isAsync);
    send.call(xhr, stringify({ ...body, page: this.page }));
  }
}
