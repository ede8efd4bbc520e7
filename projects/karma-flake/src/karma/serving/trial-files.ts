import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { once } from 'lodash';
import type { Trial } from '../../model/trial';
import type { KarmaConfig } from '../karma-server';
import { LeanPage } from './lean-page';
import type { Middleware } from './middleware';
import { scriptsOfCustomPage } from './urls';

/** esbuild names a chunk for its content. */
const ESBUILD_CHUNK = /\/chunk-[A-Z0-9]{8}\.js$/;

/**
 * Makes the pages of trials load quickly: it leaves out the spec files that a trial does not need,
 * and lets the browser keep Angular's bundles. Karma's own page gets the build as it is.
 */
export class TrialFiles {
  /** By browser id: the files to leave out, until the trial's page is requested. */
  private readonly awaited = new Map<string, readonly string[]>();
  private build: { etag: string; leanPage: LeanPage };

  constructor(
    private readonly config: KarmaConfig,
    private readonly workspace: string,
  ) {
    this.build = this.newBuild();
  }

  start(browserId: string, { withoutFiles = [] }: Pick<Trial, 'withoutFiles'>): void {
    if (withoutFiles.length > 0) this.awaited.set(browserId, withoutFiles);
  }

  end(browserId: string): void {
    this.awaited.delete(browserId);
  }

  readonly middleware: Middleware = (request, response, next) => {
    const { url = '' } = request;
    const { etag } = this.build;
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
    const withoutFiles = this.awaited.get(browserId);
    this.awaited.delete(browserId);
    if (withoutFiles) {
      editBody(response, (html) => this.build.leanPage.without(withoutFiles, html));
    } else if (!this.config.singleRun) {
      // This may be Karma's own page after a rebuild.
      this.build = this.newBuild();
    }
  }

  private newBuild(): TrialFiles['build'] {
    return { etag: `"${randomUUID()}"`, leanPage: new LeanPage(this.config, this.workspace) };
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
