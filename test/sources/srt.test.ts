import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, it, onTestFinished } from 'vitest';
import { chunks, freePort, sendDatagrams } from '../support/network.js';
import { bound, expectBytes, fileOf, lacks, relay } from '../support/peers.js';
import { start } from '../support/processes.js';
import { opened, readOnce, STREAM } from './reading.js';

/** So that a busy machine makes packets late, and not lost. */
const PATIENT = 'tlpktdrop=0';

/** srt-live-transmit, which passes on the datagrams that it is sent. */
async function transmitter(url: string) {
  const port = await freePort();
  const { child, output } = start('srt-live-transmit', [`udp://127.0.0.1:${port}`, url]);
  const connected = () => /SRT target connected|Accepted SRT target/.test(output.stderr);
  const send = async (bytes: Buffer, size = 1316) => {
    await expect.poll(connected).toBe(true);
    await sendDatagrams(chunks(bytes, size), port, { perTick: 5 });
  };
  return { child, send };
}

describe.skipIf(lacks('ffmpeg', 'srt-live-transmit'))('with srt-live-transmit', () => {
  it('calls a listener, with a passphrase and the largest packets', async () => {
    const port = await freePort();
    const options = `passphrase=a-long-secret&${PATIENT}`;
    const peer = await transmitter(`srt://127.0.0.1:${port}?mode=listener&payloadsize=1456&${options}`);
    await bound(port, 'udp');
    const wrong = await readOnce(`srt://127.0.0.1:${port}?passphrase=another-secret`);
    expect(wrong.outcome).toBe(
      `Cannot read srt://127.0.0.1:${port}?passphrase=***: the peer does not answer, is busy, or wants another passphrase.`,
    );
    const source = await opened(`srt://127.0.0.1:${port}?latency=200&streamid=#!::r=a,m=request&${options}`);
    void source.attempt();
    await peer.send(STREAM, 1456);
    await expectBytes(source.bytes, STREAM);
  });

  it('accepts a caller that connects, drops and returns', async () => {
    const url = `srt://127.0.0.1:${await freePort()}`;
    const source = await opened(`${url}?mode=listener&${PATIENT}`);
    for (const laps of [1, 2]) {
      const outcome = source.attempt();
      const peer = await transmitter(`${url}?${PATIENT}`);
      await peer.send(STREAM);
      await expectBytes(source.bytes, Buffer.concat(Array(laps).fill(STREAM)));
      peer.child.kill('SIGINT');
      expect(await outcome).toContain('the peer closed the connection');
    }
  });

  it('refuses a second caller', async () => {
    const url = `srt://127.0.0.1:${await freePort()}`;
    const source = await opened(`${url}?mode=listener&${PATIENT}`);
    void source.attempt();
    const first = await transmitter(`${url}?${PATIENT}`);
    await first.send(STREAM.subarray(0, 13_160));
    await expectBytes(source.bytes, STREAM.subarray(0, 13_160));
    const second = await relay(fileOf('intruder'), `${url}?connect_timeout=500`).exited;
    expect(second.stderr).toMatch(/Connection to \S+ failed/);
    await first.send(STREAM.subarray(13_160));
    await expectBytes(source.bytes, STREAM);
  });

  it('gives ffmpeg every socket option in a form that it takes', async () => {
    const port = await freePort();
    const peer = await transmitter(`srt://127.0.0.1:${port}?mode=listener&${PATIENT}`);
    const source = await opened(
      `srt://127.0.0.1:${port}?pbkeylen=0&rcvlatency=150&peerlatency=150000&conntimeo=20000&maxbw=0&inputbw=9000000` +
        `&oheadbw=30&mss=1500&fc=9000&rcvbuf=2MB&sndbuf=2MB&ipttl=3&iptos=8&lossmaxttl=2&nakreport&enforcedencryption&${PATIENT}`,
    );
    void source.attempt();
    await peer.send(STREAM);
    await expectBytes(source.bytes, STREAM);
  });

  it('names a port that is taken', async () => {
    const port = await freePort();
    const holder = createSocket('udp4').bind(port, '127.0.0.1');
    onTestFinished(() => void holder.close());
    await once(holder, 'listening');
    await expect(opened(`srt://127.0.0.1:${port}?mode=listener`)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
  });
});
