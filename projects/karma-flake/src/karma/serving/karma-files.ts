import * as http from 'node:http';
import * as https from 'node:https';
import { resolve } from 'node:path';
import { unescape } from 'node:querystring';
import { text } from 'node:stream/consumers';
import type { KarmaConfig, KarmaInjector } from '../karma-server';
import { fileOfUrl } from './urls';
import { condensed } from '../../sources/condensed';
import type { ServedFiles } from '../../sources/bundle';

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
    return fileOfUrl(unescape(path), this.config.basePath);
  }

  async read(path: string, condense?: (lines: string) => string): Promise<string | undefined> {
    const file = this.fileOf(path);
    if (file !== undefined) return this.contents.get(file)?.toString();
    try {
      // Webpack's output exists only in its middleware.
      const response = await this.request(path);
      if (response.statusCode !== 200) return void response.resume();
      return await (condense ? condensed(response, condense) : text(response));
    } catch {
      return undefined;
    }
  }

  private request(path: string): Promise<http.IncomingMessage> {
    const { protocol, listenAddress, port, upstreamProxy } = this.config;
    const options = {
      host: LOOPBACK[listenAddress] ?? listenAddress,
      port,
      path: upstreamProxy ? path.replace(upstreamProxy.path, '/') : path,
      // It is this very process that answers, often with a self-signed certificate.
      rejectUnauthorized: false,
      agent: false,
    };
    return new Promise((done, fail) => {
      (protocol === 'https:' ? https : http).get(options, done).on('error', fail);
    });
  }
}
