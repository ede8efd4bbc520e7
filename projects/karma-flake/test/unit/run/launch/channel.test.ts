import { connect, createServer, type AddressInfo } from 'node:net';
import { expect, it } from 'vitest';
import { Channel } from '../../../../src/run/launch/channel';

it('carries long messages with any line break in them', async () => {
  const messages = ['a\nb\u2028c', '€'.repeat(300_000), {}];
  const received: unknown[] = [];
  const server = createServer((socket) => new Channel(socket, (each) => received.push(each)));
  await new Promise<void>((done) => server.listen(0, '127.0.0.1', done));
  const socket = connect((server.address() as AddressInfo).port, '127.0.0.1');
  const channel = new Channel(socket, () => undefined);
  for (const message of messages) channel.send(message);
  socket.end();
  await new Promise((done) => socket.on('close', () => server.close(done)));
  expect(received).toEqual(messages);
});
