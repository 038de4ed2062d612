/** Other people's programs, as the far end of a source or an output. All of them stay on loopback. */
import { execFileSync, spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { packagePath } from '../../src/spec/package.js';
import { freePort } from './network.js';
import { hasProgram, run, start } from './processes.js';
import { scratchDir } from './scratch.js';

process.env.PATH += ':/usr/sbin';

const DEMO = packagePath('deploy/demo.m2t');
let start6s: Buffer | undefined;

/** The path of six seconds of real pictures and sound. */
export function clip() {
  start6s ??= execFileSync('ffmpeg', ['-v', 'error', '-i', DEMO, ...words('-frames:v 180 -t 6 -c copy -f mpegts -')]);
  return fileOf(start6s);
}

/** Whether to skip a test that needs these programs. In CI, one that is missing fails the test instead. */
export const lacks = (...programs: string[]) => !process.env.CI && !programs.every(hasProgram);

/** Waits until the port is bound, without connecting: many peers take only one connection. */
export async function bound(port: number, protocol: 'tcp' | 'udp' = 'tcp') {
  const hex = port.toString(16).toUpperCase().padStart(4, '0');
  const row = new RegExp(`^ *\\d+: \\w+:${hex} \\S+ ${protocol === 'tcp' ? '0A' : '07'} `, 'm');
  await expect.poll(() => row.test(readFileSync(`/proc/net/${protocol}`, 'utf8'))).toBe(true);
}

export const PYTHON = '/usr/bin/python3';
export const lacksPython = (imports: string) => !process.env.CI && spawnSync(PYTHON, ['-c', imports]).status !== 0;

const words = (args: string | string[]) => (typeof args === 'string' ? args.split(' ') : args);

export const startFfmpeg = (...args: (string | string[])[]) =>
  start('ffmpeg', ['-nostdin', '-y', '-v', 'error', ...args.flatMap(words)]);

export async function runFfmpeg(...args: (string | string[])[]) {
  const { status, stdout, stderr } = await startFfmpeg(...args).exited;
  expect(status, stderr).toBe(0);
  return stdout;
}

/** ffmpeg as a mere pipe between two of its protocols. */
export const relay = (from: string, to: string) =>
  startFfmpeg('-f data -raw_packet_size 1316 -i', [from], '-map 0 -c copy -f data -flush_packets 1', [to]);

export function fileOf(bytes: Buffer | string, name = 'stream.ts', dir = scratchDir()) {
  writeFileSync(join(dir, name), bytes);
  return join(dir, name);
}

/** A hash of each decoded picture, which a remux leaves as it is. */
export async function pictures(stream: Buffer) {
  const lines = await runFfmpeg('-i', [fileOf(stream)], '-map 0:v -fps_mode passthrough -f framemd5 -');
  return [...lines.matchAll(/\b[\da-f]{32}$/gm)].map(([hash]) => hash);
}

let hashes: Promise<string[]> | undefined;

export function clipPictures() {
  hashes ??= pictures(readFileSync(clip()));
  return hashes;
}

export async function probeStreams(bytes: Buffer) {
  const { stdout } = await run('ffprobe', ['-v', 'error', '-show_streams', '-of', 'json', fileOf(bytes)]);
  return JSON.parse(stdout).streams;
}

/** A self-signed certificate for localhost and 127.0.0.1. */
export function certificate() {
  const dir = scratchDir();
  const [cert, key] = [join(dir, 'cert.pem'), join(dir, 'key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -addext';
  const args = [...words(request), 'subjectAltName=DNS:localhost,IP:127.0.0.1', '-out', cert, '-keyout', key];
  execFileSync('openssl', args, { stdio: 'ignore' });
  return { cert, key };
}

/** Serves the folder `root`. `directives` go in its server block, and `{root}` in them is that folder. */
export async function nginx(directives = '', listen = '') {
  const [root, port] = [scratchDir(), await freePort()];
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${root};`);
  const server = `listen 127.0.0.1:${port} ${listen}; root ${root}; ${directives.replaceAll('{root}', root)}`;
  const http = `access_log ${root}/access.log; ${temporary.join(' ')} server { ${server} }`;
  const config = `daemon off; master_process off; user root; pid ${root}/pid; events {} http { ${http} }`;
  start('nginx', ['-e', 'stderr', '-c', fileOf(config, 'nginx.conf', root)]);
  await bound(port);
  return { root, port, host: `127.0.0.1:${port}`, log: () => readFileSync(join(root, 'access.log'), 'utf8') };
}

/** Asks for Digest as `user` with `p@ss word`. A request to /upload.sh leaves its body in the file `uploaded`. */
export async function lighttpd(algorithm: string) {
  const [root, port] = [scratchDir(), await freePort()];
  chmodSync(
    fileOf(`cat > ${root}/part && mv ${root}/part ${root}/uploaded; printf '\\r\\n'`, 'upload.sh', root),
    0o755,
  );
  const config = `
    server.modules = ("mod_auth", "mod_authn_file", "mod_cgi")
    server.document-root = "${root}"
    server.upload-dirs = ("${root}")
    server.bind = "127.0.0.1"
    server.port = ${port}
    cgi.assign = (".sh" => "/bin/sh")
    auth.backend = "plain"
    auth.backend.plain.userfile = "${fileOf('user:p@ss word\n', 'users', root)}"
    auth.require = ("/" => ("method" => "digest", "algorithm" => "${algorithm}", "realm" => "a, b", "require" => "valid-user"))`;
  start('lighttpd', ['-D', '-f', fileOf(config, 'lighttpd.conf', root)]);
  await bound(port);
  return { root, host: `127.0.0.1:${port}` };
}

/** A server of the test's own, for the faults that no real one commits on demand. Gives its host and port. */
export async function httpServer(listener: RequestListener) {
  const port = await freePort();
  const server = createServer(listener).listen(port, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `127.0.0.1:${port}`;
}

export async function udpReceiver() {
  const port = await freePort();
  const datagrams: Buffer[] = [];
  const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 }).on('message', (data) => datagrams.push(data));
  onTestFinished(() => void socket.close());
  await once(socket.bind(port, '127.0.0.1'), 'listening');
  return { port, datagrams, bytes: () => Buffer.concat(datagrams) };
}

/** Waits until as many bytes have come as are expected, and then compares them. */
export async function expectBytes(actual: () => Buffer, expected: Buffer) {
  await expect.poll(() => actual().length).toBeGreaterThanOrEqual(expected.length);
  expect(actual().length).toBe(expected.length);
  expect(actual().equals(expected), 'the same bytes').toBe(true);
}
