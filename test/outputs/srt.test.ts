import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { chunks, freePort } from '../support/network.js';
import { bound, expectBytes, lacks, udpReceiver } from '../support/peers.js';
import { start } from '../support/processes.js';
import { opened, STREAM } from './sending.js';

const OPTIONS = 'passphrase=a-long-secret&tlpktdrop=0';

/** srt-live-transmit passes each SRT packet on as a datagram. */
async function receiver(url: string) {
  const udp = await udpReceiver();
  return { ...udp, child: start('srt-live-transmit', [url, `udp://127.0.0.1:${udp.port}`]).child };
}

async function pace(output) {
  for (const piece of chunks(STREAM, 188 * 20)) await Promise.all([output.send(piece), sleep(10)]);
}

describe.skipIf(lacks('ffmpeg', 'srt-live-transmit'))('to srt-live-transmit', () => {
  it('calls, sends whole packets, and loses none at the close', async () => {
    const port = await freePort();
    const peer = await receiver(`srt://127.0.0.1:${port}?mode=listener&${OPTIONS}`);
    await bound(port, 'udp');
    const output = await opened(`srt://127.0.0.1:${port}?pkt_size=1000&streamid=a&${OPTIONS}`);
    await pace(output);
    await output.close();
    await expectBytes(peer.bytes, STREAM);
    expect(peer.datagrams.filter(({ length }) => length % 188 !== 0 || length > 1000)).toEqual([]);
    expect(output).toMatchObject({ failures: [], lost: { bytes: 0 } });
  });

  it('listens, keeps nothing stale for a caller, and listens again', async () => {
    const url = `srt://127.0.0.1:${await freePort()}`;
    const output = await opened(`${url}?mode=listener&${OPTIONS}`);
    output.write(Buffer.alloc(1316, 'stale'));
    const first = await receiver(`${url}?${OPTIONS}`);
    await pace(output);
    await expectBytes(first.bytes, STREAM);

    first.child.kill('SIGINT');
    // ffmpeg notices that the peer has gone only when it has something to send.
    const failureAfterWrite = () => {
      output.write(STREAM.subarray(0, 188));
      return output.failures[0];
    };
    await expect.poll(failureAfterWrite).toContain('the peer closed the connection');
    const second = await receiver(`${url}?${OPTIONS}`);
    await pace(output);
    await expectBytes(second.bytes, STREAM);
  });

  it('reports a peer that is not there, without the passphrase', async () => {
    const url = `srt://127.0.0.1:${await freePort()}`;
    const output = await opened(`${url}?conntimeo=200&passphrase=a-long-secret`);
    await expect.poll(() => output.failures[0]).toMatch(/passphrase=\*\*\*: the peer does not answer/);
  });
});
