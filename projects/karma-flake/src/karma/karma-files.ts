import * as http from 'node:http';
import * as https from 'node:https';
import { resolve } from 'node:path';
import type { KarmaConfig, KarmaInjector } from '../adapters/karma-server';
import type { ServedFiles } from '../sources/served-files';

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
    const [, area, rest = ''] = /\/(base\/|absolute)(.*)$/.exec(path) ?? [];
    if (area === undefined) return undefined;
    const file = decodeURIComponent(rest);
    return area === 'absolute' ? resolve(file) : resolve(this.config.basePath, file);
  }

  async read(path: string, encoding?: 'latin1'): Promise<string | undefined> {
    const file = this.fileOf(path);
    // Webpack's output exists only in its middleware.
    const content =
      file === undefined
        ? await this.download(path).catch(() => undefined)
        : this.contents.get(file);
    return content?.toString(encoding);
  }

  private download(path: string): Promise<Buffer | undefined> {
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
      const request = (protocol === 'https:' ? https : http).get(options, (response) => {
        const chunks: Buffer[] = [];
        response.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', fail);
        response.on('end', () =>
          done(response.statusCode === 200 ? Buffer.concat(chunks) : undefined),
        );
      });
      request.on('error', fail);
    });
  }
}
