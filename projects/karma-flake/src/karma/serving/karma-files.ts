import { readFile } from 'node:fs/promises';
import * as http from 'node:http';
import * as https from 'node:https';
import { resolve } from 'node:path';
import { unescape } from 'node:querystring';
import { text } from 'node:stream/consumers';
import type { ServedFiles } from '../../sources/bundle';
import type { KarmaConfig, KarmaInjector } from '../karma-server';
import { fileOfUrl } from './urls';

const LOOPBACK: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** Karma's files, from its memory where it has them, and else by asking its own web server. */
export class KarmaFiles implements ServedFiles {
  private readonly contents: Map<string, string | Buffer | undefined>;

  constructor(
    private readonly config: KarmaConfig,
    injector: KarmaInjector,
  ) {
    const { served } = injector.get('fileList').files;
    this.contents = new Map(served.map(({ path, content }) => [resolve(path), content]));
  }

  fileOf(path: string): string | undefined {
    return fileOfUrl(unescape(path), this.config, (file) => this.contents.has(file));
  }

  async read(path: string): Promise<string | undefined> {
    const file = this.fileOf(path);
    if (file === undefined) return download(path, this.config);
    if (!this.contents.has(file)) return undefined;
    // Karma keeps no content of a file with `nocache`.
    return this.contents.get(file)?.toString() ?? readFile(file, 'utf8').catch(() => undefined);
  }
}

/** Gets a URL path from Karma's own server. webpack's output exists only in a middleware there. */
export async function download(path: string, config: KarmaConfig): Promise<string | undefined> {
  const { protocol, listenAddress, port, upstreamProxy } = config;
  const options = {
    host: LOOPBACK[listenAddress] ?? listenAddress,
    port,
    path: upstreamProxy ? path.replace(upstreamProxy.path, '/') : path,
    // It is this very process that answers, often with a self-signed certificate.
    rejectUnauthorized: false,
    agent: false,
  };
  try {
    const response = await new Promise<http.IncomingMessage>((done, fail) => {
      (protocol === 'https:' ? https : http).get(options, done).on('error', fail);
    });
    return response.statusCode === 200 ? await text(response) : void response.resume();
  } catch {
    return undefined;
  }
}
