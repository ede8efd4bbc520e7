import type { IncomingMessage, ServerResponse } from 'node:http';

/** Changes the body that a later handler sends, and keeps it out of the browser's cache. */
export function rewrite(
  request: IncomingMessage,
  response: ServerResponse,
  change: (body: string) => string,
): void {
  delete request.headers['if-none-match'];
  delete request.headers['if-modified-since'];
  const chunks: Buffer[] = [];
  const collect = (chunk: unknown): boolean => {
    if (typeof chunk === 'string' || chunk instanceof Uint8Array) chunks.push(Buffer.from(chunk));
    return true;
  };
  const { end } = response;
  Object.assign(response, {
    write: collect,
    end(chunk: unknown): void {
      collect(chunk);
      if (!response.headersSent) {
        response.removeHeader('Content-Length');
        response.setHeader('Cache-Control', 'no-store');
      }
      end.call(response, change(Buffer.concat(chunks).toString()), 'utf8');
    },
  });
}
