import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { once } from 'lodash';
import type { Trial } from '../../model/trial';
import type { Pages } from '../../run/pages';
import type { KarmaConfig } from '../karma-server';
import { InstrumentedFiles } from './instrumented-files';
import { LeanPage } from './lean-page';
import type { Middleware } from './middleware';
import { scriptsOfCustomPage } from './urls';

/** esbuild names a chunk for its content. */
const ESBUILD_CHUNK = /\/chunk-[A-Z0-9]{8}\.js$/;

type PageEdits = Pick<Trial, 'withoutFiles' | 'examine'>;

/**
 * Gives each trial its files: none of the spec files that it does not need, instrumented scripts if
 * it asks for them, and bundles that the browser may keep. Karma's own page gets the build as it is.
 */
export class TrialFiles {
  /** By browser id, until the trial's page is requested. */
  private readonly awaited = new Map<string, PageEdits>();
  private build: { etag: string; leanPage: LeanPage; copies: InstrumentedFiles };

  constructor(
    private readonly config: KarmaConfig,
    private readonly workspace: string,
    private readonly pages: Pick<Pages, 'instrumented' | 'sectionsOf'>,
  ) {
    this.build = this.newBuild();
  }

  start(browserId: string, trial: PageEdits): void {
    if (trial.withoutFiles?.length || trial.examine) this.awaited.set(browserId, trial);
  }

  end(browserId: string): void {
    this.awaited.delete(browserId);
  }

  readonly middleware: Middleware = (request, response, next) => {
    const { url = '' } = request;
    const { etag, copies } = this.build;
    if (copies.serve(url, response)) return;
    if (/\/(context|debug|client_with_context)\.html(\?|$)/.test(url)) {
      this.onPage(request, response);
    } else if (ESBUILD_CHUNK.test(url)) {
      setHeadersLast(response, { 'Cache-Control': 'max-age=86400, immutable' });
    } else if (this.webpackBundles().includes(url)) {
      if (request.headers['if-none-match'] === etag) return void response.writeHead(304).end();
      setHeadersLast(response, { 'Cache-Control': 'no-cache', ETag: etag });
    }
    next();
  };

  private onPage({ headers }: IncomingMessage, response: ServerResponse): void {
    // The frame's parent is Karma's outer page, whose URL holds the browser's id.
    const browserId = new URLSearchParams(headers.referer?.split('?')[1]).get('id') ?? '';
    const edits = this.awaited.get(browserId);
    this.awaited.delete(browserId);
    if (edits) {
      editBody(response, (html) => this.edit(html, edits));
    } else if (!this.config.singleRun) {
      // This may be Karma's own page after a rebuild.
      this.build = this.newBuild();
    }
  }

  private async edit(html: string, { withoutFiles = [], examine }: PageEdits): Promise<string> {
    const { leanPage, copies } = this.build;
    const lean = withoutFiles.length > 0 ? await leanPage.without(withoutFiles, html) : html;
    return examine ? copies.inPage(lean, examine.reach) : lean;
  }

  private newBuild(): TrialFiles['build'] {
    return {
      etag: `"${randomUUID()}"`,
      leanPage: new LeanPage(this.config, this.workspace, (path) => this.pages.sectionsOf(path)),
      copies: new InstrumentedFiles(this.config, () => this.pages.instrumented()),
    };
  }

  /** Read late, because the builder sets its page after this plugin may have started. */
  private readonly webpackBundles = once((): string[] => {
    try {
      return scriptsOfCustomPage(this.config).map((url) => this.config.urlRoot + url);
    } catch {
      // Karma says so itself if it cannot read the page.
      return [];
    }
  });
}

/** Karma sends a page in one piece. If the edit fails, the page goes out whole. */
function editBody(response: ServerResponse, edit: (body: string) => Promise<string>): void {
  const end = response.end.bind(response) as (body: unknown) => void;
  response.end = (body?: unknown) => {
    if (typeof body === 'string') edit(body).then(end, () => end(body));
    else end(body);
    return response;
  };
}

/** Overrides the headers with which a later handler keeps a file out of the browser's cache. */
function setHeadersLast(response: ServerResponse, headers: Record<string, string>): void {
  const writeHead = response.writeHead.bind(response) as (...args: unknown[]) => ServerResponse;
  response.writeHead = (...args: unknown[]) => {
    if (args[0] === 200) {
      for (const name of ['Pragma', 'Expires']) response.removeHeader(name);
      for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    }
    return writeHead(...args);
  };
}
