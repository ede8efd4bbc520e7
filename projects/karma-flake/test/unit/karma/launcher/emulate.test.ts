import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { connectToKarmaTab, emulate } from '../../../../src/karma/launcher/emulate';

/** Stands in for Chrome's DevTools, and keeps the throttling rate of each of its two tabs. */
async function fakeChrome(refusal?: string) {
  const rates = { '/other': 1, '/karma': 1 };
  const server = createServer((_, response) => response.end(JSON.stringify(tabs)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  const tabs = [
    { url: 'about:blank', webSocketDebuggerUrl: `ws://127.0.0.1:${port}/other` },
    { url: 'http://localhost:9876/?id=1', webSocketDebuggerUrl: `ws://127.0.0.1:${port}/karma` },
  ];
  new WebSocketServer({ server }).on('connection', (socket, { url }) =>
    socket.on('message', (data) => {
      const { id, method, params } = JSON.parse(String(data));
      if (refusal) return socket.send(JSON.stringify({ id, error: { message: refusal } }));
      if (method === 'Emulation.setCPUThrottlingRate')
        Object.assign(rates, { [url!]: params.rate });
      socket.send(JSON.stringify({ id, result: {} }));
    }),
  );
  return { tab: await connectToKarmaTab(port), ratesNow: async () => ({ ...rates }) };
}

it("throttles Karma's tab for the trial, and no longer", async () => {
  const { tab, ratesNow } = await fakeChrome();
  const during = await emulate({ kind: 'cpu', value: '6' }, tab, ratesNow);
  expect(during).toEqual({ '/other': 1, '/karma': 6 });
  expect(await ratesNow()).toEqual({ '/other': 1, '/karma': 1 });
});

it('does not throttle to set a time zone', async () => {
  const { tab, ratesNow } = await fakeChrome();
  expect((await emulate({ kind: 'tz', value: 'UTC' }, tab, ratesNow))['/karma']).toBe(1);
});

it('runs no trial when the browser will not throttle', async () => {
  const { tab, ratesNow } = await fakeChrome('Not supported');
  const trial = emulate({ kind: 'cpu', value: '6' }, tab, ratesNow);
  await expect(trial).rejects.toThrow(/cpu=6.*Not supported/);
});
