import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../support/network.js';
import { bound, certificate, expectBytes, fileOf, lacks, relay } from '../support/peers.js';
import { run } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { opened, readOnce, STREAM } from './reading.js';

describe.skipIf(lacks('ffmpeg', 'openssl'))('with ffmpeg', () => {
  it.each(['tcp', 'tls', 'unix'])('listens on %s, and again after a disconnect', async (scheme) => {
    const { cert, key } = certificate();
    const url = `${scheme}://${scheme === 'unix' ? join(scratchDir(), 's') : `127.0.0.1:${await freePort()}`}`;
    const source = await opened(`${url}?listen${scheme === 'tls' ? `&cert=${cert}&key=${key}` : ''}`);
    for (const _ of [1, 2]) {
      relay(fileOf(STREAM), url);
      expect(await source.attempt()).toMatch(/the sender closed the connection/);
    }
    await expectBytes(source.bytes, Buffer.concat([STREAM, STREAM]));
  });

  it('connects by tcp', async () => {
    const port = await freePort();
    const source = await opened(`tcp://127.0.0.1:${port}`);
    expect(await source.attempt()).toBe(`Cannot read tcp://127.0.0.1:${port}: connection refused (ECONNREFUSED).`);
    relay(fileOf(STREAM), `tcp://127.0.0.1:${port}?listen`);
    await bound(port);
    expect(await source.attempt()).toContain('the sender closed the connection');
    await expectBytes(source.bytes, STREAM);
  });

  it('connects by tls, and verifies the certificate by default', async () => {
    const { cert, key } = certificate();
    const attempt = async (options: string) => {
      const port = await freePort();
      relay(fileOf(STREAM), `tls://127.0.0.1:${port}?listen&cert=${cert}&key=${key}`);
      await bound(port);
      return readOnce(`tls://127.0.0.1:${port}${options}`);
    };
    expect((await attempt('')).outcome).toContain('trust it with ca_file');
    await expectBytes((await attempt(`?ca_file=${cert}`)).bytes, STREAM);
  });

  it('with ca_file, a listener takes only senders that it trusts', async () => {
    const { cert, key } = certificate();
    const url = `tls://127.0.0.1:${await freePort()}`;
    const source = await opened(`${url}?listen&cert=${cert}&key=${key}&ca_file=${cert}`);
    const outcome = source.attempt();
    await relay(fileOf('from a stranger'), url).exited;
    relay(fileOf(STREAM), `${url}?cert=${cert}&key=${key}`);
    await outcome;
    await expectBytes(source.bytes, STREAM);
  });
});

async function sender(port: number) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  const closed = new Promise((resolve) => socket.resume().on('close', resolve));
  await once(socket, 'connect');
  return Object.assign(socket, { gone: closed });
}

describe('a listener', () => {
  it('refuses a second sender, and is not troubled by an empty connection', async () => {
    const port = await freePort();
    const source = await opened(`tcp://127.0.0.1:${port}#listen&timeout=1h`);
    const outcome = source.attempt();
    await (await sender(port)).end().gone;
    const first = await sender(port);
    first.write(STREAM.subarray(0, 1000));
    await expect.poll(() => source.bytes().length).toBe(1000);
    const second = await sender(port);
    second.write('intruder');
    await second.gone;
    first.end(STREAM.subarray(1000));
    await outcome;
    await expectBytes(source.bytes, STREAM);
  });

  it('lets a new sender replace one that has fallen silent', async () => {
    const port = await freePort();
    const source = await opened(`tcp://127.0.0.1:${port}#listen&timeout=0.1`);
    const first = await sender(port);
    first.write(STREAM.subarray(0, 1000));
    const outcome = source.attempt();
    await expect.poll(() => source.bytes().length).toBe(1000);
    (await sender(port)).end(STREAM.subarray(1000));
    await Promise.all([outcome, first.gone]);
    await source.attempt();
    await expectBytes(source.bytes, STREAM);
  });

  it('names a port that is taken', async () => {
    const address = `tcp://127.0.0.1:${await freePort()}?listen`;
    await opened(address);
    await expect(opened(address)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
  });

  it('replaces the socket file of a killed process, and no other file', async () => {
    const path = join(scratchDir(), 's');
    const die = `require('net').createServer().listen(process.argv[1], () => process.kill(process.pid, 9))`;
    await run(process.execPath, ['-e', die, path]);
    expect(existsSync(path)).toBe(true);
    const source = await opened(`unix://${path}?listen`);
    await expect(opened(`unix://${path}?listen`)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
    await source.close();
    expect(existsSync(path)).toBe(false);

    const file = fileOf('precious');
    await expect(opened(`unix://${file}?listen`)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
    expect(readFileSync(file, 'utf8')).toBe('precious');
  });

  it('names a certificate that cannot be used', async () => {
    const address = `tls://127.0.0.1:${await freePort()}?listen&cert=`;
    await expect(opened(address + join(scratchDir(), 'none'))).rejects.toThrow('cert_file cannot be read');
    await expect(opened(address + fileOf('text'))).rejects.toThrow('cert_file is not in PEM');
  });
});
