/** Addresses as Astra, ffmpeg and VLC users write them. They are only parsed: nothing here connects to one. */
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseOutput, parseSource } from '../../../src/spec/address/index.js';

const group = (more = {}) => ({ kind: 'udp', udp: { host: '239.255.1.1', port: 1234, ...more } });
const http = (url: string, more = {}, target = {}) => ({ kind: 'http', target: { url, ...target }, ...more });
const ffmpeg = (url: string, options = {}, more = {}) => ({ kind: 'ffmpeg', url, options, ...more });
const file = (path: string, more = {}) => ({ kind: 'file', paths: [resolve(path)], ...more });
const socket = (endpoint: object, more = {}) => ({ kind: 'socket', endpoint, ...more });
const filter = (settings: object) => ({ filter: settings });
const warns = (...names: string[]) => ({ warnings: names.map((name) => expect.stringContaining(`"${name}"`)) });

const SERVER = { host: 'server', port: 9000 };
const LOGIN = { login: { user: 'login', password: 'password' } };
const SRTP_KEY = 'A'.repeat(40);

const SOURCES = {
  // Astra
  'udp://239.255.1.1': { ...group({ reuse: true }), hostBound: false },
  'udp://eth0@239.255.1.1': group({ interface: 'eth0' }),
  'rtp://192.0.2.1@239.255.1.1:5000#renew=30': group({ interface: '192.0.2.1', port: 5000, renewMs: 30_000 }),
  'udp://127.0.0.1:10000': { udp: { host: '127.0.0.1', port: 10_000, reuse: false }, hostBound: true },
  'udp://239.255.1.1:1234#sync&cbr=8': { ...group(), ...warns('sync', 'cbr') },
  'http://media.example.com/channels/discovery.m3u8': http('http://media.example.com/channels/discovery.m3u8', {
    hls: true,
  }),
  'http://192.168.0.1:8000/udp/239.255.1.1:1234': http('http://192.168.0.1:8000/udp/239.255.1.1:1234', { hls: false }),
  'http://login:password@server#ua=Astra&timeout=3&buffer_size=2048': http(
    'http://server/',
    { bufferBytes: 2 ** 21 },
    { ...LOGIN, userAgent: 'Astra', timeoutMs: 3000 },
  ),
  'rtsp://login:password@server/path': ffmpeg('rtsp://login:password@server:554/path'),
  'file:///mnt/raid0/file.ts': file('/mnt/raid0/file.ts', { paced: false }),
  'file://./file.ts': file('file.ts'),
  'file:///mnt/raid0/test-patter.ts#loop': file('/mnt/raid0/test-patter.ts', { loop: true, paced: true }),
  'a.ts#pnr=5&set_pnr=6&set_tsid=7': filter({ program: 5, setProgram: 6, setTransportStreamId: 7 }),
  'a.ts#pnr=5&cas&no_reload': filter({ keepConditionalAccess: true, followChanges: false }),
  'a.ts#pnr=5&pass_sdt&pass_eit': filter({ sdt: 'pass', eit: 'pass' }),
  'a.ts#no_sdt&no_eit': filter({ sdt: 'drop', eit: 'drop' }),
  'a.ts#filter=101,0x66': filter({ dropPids: [101, 102] }),
  'a.ts#filter~=101,102': filter({ keepPids: [101, 102] }),
  'a.ts#map.pmt=100&map.video=101&map.eng=102&map.300=103': filter({
    map: ['pmt', 'video', 'eng', '300'].map((from, i) => ({ from, to: 100 + i })),
  }),
  'a.ts#cc_limit=5&bitrate_limit=128': { ccLimit: 5, bitrateLimit: 128_000 },
  // VLC
  'udp://@239.255.1.1:1234': group(),
  'udp://@:1234': { udp: { host: '0.0.0.0', port: 1234 } },
  '  RTP://@[FF15::1]:5004 ': { scheme: 'rtp', udp: { host: 'ff15::1', port: 5004, reuse: true } },
  // ffmpeg
  'concat:split1.mpeg\\|split2.mpeg\\|split3.mpeg': { paths: [1, 2, 3].map((n) => resolve(`split${n}.mpeg`)) },
  'file:input.mpeg': file('input.mpeg'),
  'file:input.mpeg?follow=1&rw_timeout=2000000': file('input.mpeg', { follow: true, timeoutMs: 2000 }),
  'ftp://user:password@server/path/to/remote/resource.mpeg': ffmpeg(
    'ftp://user:password@server:21/path/to/remote/resource.mpeg',
    {},
    { finite: true, exact: false },
  ),
  'sftp://user:password@server_address:22/home/user/resource.mpeg': ffmpeg(
    'sftp://user:password@server_address:22/home/user/resource.mpeg',
  ),
  'hls+http://host/path/to/remote/resource.m3u8': http('http://host/path/to/remote/resource.m3u8', { hls: true }),
  'hls+file://path/to/local/resource.m3u8': { kind: 'playlist', path: resolve('path/to/local/resource.m3u8') },
  'http://server:9000': http('http://server:9000/'),
  'http://somedomain.com/somestream.m3u8#cookies=nlqptid=nltid=tsn; path=/; domain=somedomain.com;': {
    target: { headers: { cookie: 'nlqptid=nltid=tsn' } },
  },
  'mmsh://server/app/playpath': ffmpeg('mmsh://server:80/app/playpath'),
  'mmst://server/app': ffmpeg('mmst://server:1755/app'),
  '-': { scheme: 'pipe', descriptor: 0 },
  'pipe:': { descriptor: 0 },
  'pipe:0': { descriptor: 0 },
  'pipe:7': { descriptor: 7 },
  'rtmp://myserver/vod/sample': ffmpeg('rtmp://myserver:1935/vod/sample'),
  'rtmps://myserver/live/mystream': ffmpeg('rtmps://myserver:443/live/mystream'),
  'rtmp://myserver/live/mystream live=1': ffmpeg('rtmp://myserver:1935/live/mystream', { rtmp_live: 'live' }),
  'rtmp://username:password@myserver/#rtmp_playpath=some/long/path&rtmp_app=long/app/name': ffmpeg(
    'rtmp://username:password@myserver:1935/',
    { rtmp_playpath: 'some/long/path', rtmp_app: 'long/app/name' },
  ),
  'rtp://239.255.1.1:1234?sources=192.0.2.1,192.0.2.2&rtcpport=9': {
    ...group({ sources: ['192.0.2.1', '192.0.2.2'] }),
    ...warns('rtcpport'),
  },
  'rtp://239.255.1.1?block=192.0.2.1#fec': group({ block: ['192.0.2.1'], fec: true }),
  'rtsp://server/video.mp4#max_delay=500000&rtsp_transport=udp': ffmpeg('rtsp://server:554/video.mp4', {
    max_delay: '500000',
    rtsp_transport: 'udp',
  }),
  'rtsp://server/video.mp4?a=b#rtsp_transport=http': ffmpeg('rtsp://server:554/video.mp4?a=b', {
    rtsp_transport: 'http',
  }),
  'rtsp://ownaddress/live.sdp#rtsp_flags=listen': { options: { rtsp_flags: 'listen' }, hostBound: true },
  'sap://': ffmpeg('sap://224.2.127.254:9875'),
  'sap://[ff0e::2:7ffe]': ffmpeg('sap://[ff0e::2:7ffe]:9875'),
  'sap://224.0.0.255?same_port=1': ffmpeg('sap://224.0.0.255:9875', {}, warns('same_port')),
  [`srtp://127.0.0.1:9000?srtp_in_suite=AES_CM_128_HMAC_SHA1_32&srtp_in_params=${SRTP_KEY}`]: {
    sdp: expect.stringContaining(`AES_CM_128_HMAC_SHA1_32 inline:${SRTP_KEY}`),
  },
  'tcp://server:9000?timeout=1500000': socket({ at: SERVER, listen: false }, { timeoutMs: 1500 }),
  'tcp://server:9000?listen': socket({ at: SERVER, listen: true }, { hostBound: true }),
  'tls://server:9000': socket({ at: SERVER, tls: { verify: true } }),
  'tls://server:9000?listen&cert=server.crt&key=server.key': socket({
    listen: true,
    tls: { verify: false, certFile: resolve('server.crt'), keyFile: resolve('server.key') },
  }),
  'udp://[239.255.1.1]:1234': group(),
  'udp://239.255.1.1:1234?localaddr=192.0.2.1&reuse=0&buffer_size=65535&timeout=5000000': {
    ...group({ interface: '192.0.2.1', reuse: false, bufferBytes: 65_535 }),
    timeoutMs: 5000,
  },
  'udp://239.255.1.1?fifo_size=1000000&overrun_nonfatal=1': warns('fifo_size', 'overrun_nonfatal'),
  'unix:///run/a.sock?listen=1&timeout=250': socket({ at: { path: '/run/a.sock' }, listen: true }, { timeoutMs: 250 }),
  // Others
  'http://login:#a/b@server/': http('http://server/', {}, { login: { password: '#a/b' } }),
  'http://login:1234#@server/': http('http://server/', {}, { login: { password: '1234#' } }),
  'http://login:password@tv.example.com/a_1@2/b': http('http://tv.example.com/a_1@2/b', {}, LOGIN),
  'http://login:password@server:81/?to=a@b': http('http://server:81/?to=a@b', {}, LOGIN),
  'shmem://ring': { kind: 'shmem', name: 'ring' },
  'udp://239.255.1.1:1234/shmem=ring': { kind: 'shmem', name: 'ring' },
  'srt://server:9000?latency=200000&streamid=#!::r=a,m=request': {
    endpoint: { ...SERVER, mode: 'caller', options: { latency: '200', streamid: '#!::r=a,m=request' } },
  },
  'srt://:9000?latency=200': { endpoint: { mode: 'listener', options: { latency: '200' } }, hostBound: true },
  'rist://@:9000?buffer=500': ffmpeg('rist://@0.0.0.0:9000', { buffer_size: '500' }, { exact: true }),
};

const OUTPUTS = {
  'udp://239.255.1.1:1234': group({ ttl: 32, datagramBytes: 1316, rtp: false, paced: false }),
  'udp://eth0@239.255.1.1': group({ interface: 'eth0' }),
  'udp://239.255.1.1:1234#cbr=8000': group({ cbrBitrate: 8_000_000, paced: true }),
  'udp://239.255.1.1#sync&ttl=4': group({ paced: true, ttl: 4 }),
  'rtp://239.255.1.1#no_sync': { ...group({ rtp: true }), unpaced: true },
  'rtp://239.255.1.1?pkt_size=1328&localrtpport=4000': group({ datagramBytes: 1316, localPort: 4000 }),
  'udp://server:9000?pkt_size=188&buffer_size=65535': { udp: { ...SERVER, datagramBytes: 188, bufferBytes: 65_535 } },
  'udp://192.0.2.255?broadcast=1&bitrate=8000000': { udp: { broadcast: true, maxBitrate: 8_000_000 } },
  'http://0:10000/channel-id/': { host: '0.0.0.0', port: 10_000, path: '/channel-id', open: false },
  'http://0:10000/channel-id': { kind: 'server', bufferBytes: 2 ** 20, fillBytes: 2 ** 18 },
  'http://0:10000/channel-id/index.m3u8#no_auth': { open: true, hls: { durationMs: 5000, quantity: 6 } },
  'http://0/index.m3u8#duration=2&quantity=4': { port: 80, hls: { durationMs: 2000, quantity: 4 } },
  'http://0:10000#auth&buffer_size=512&buffer_fill=1': {
    path: '/',
    open: false,
    bufferBytes: 2 ** 19,
    fillBytes: 1024,
  },
  'file:///mnt/raid0/file.ts#aio': { kind: 'file', path: '/mnt/raid0/file.ts', existing: 'refuse', ...warns('aio') },
  'np://media.example.com/channel-id': { kind: 'push', target: { url: 'http://media.example.com/channel-id' } },
  'np://login:password@server:9000': { target: { url: 'http://server:9000/', ...LOGIN }, method: 'POST' },
  'tcp://server:9000?listen': socket({ at: SERVER, listen: true }),
  'tls://server:9000?listen&cert=server.crt&key=server.key': socket({ tls: { keyFile: resolve('server.key') } }),
  'srt://server:9000?pkt_size=188': { kind: 'srt', payloadBytes: 188 },
};

/** Each with the name that its refusal gives. */
const REFUSED_SOURCES = {
  'dvb://dvb-id': 'dvb',
  'dvb://#adapter=0&type=S2&tp=11044:v:43200': 'dvb',
  'np://media.example.com/channel-id': 'np',
  'udp://239.255.1.1#biss=1122330044556600': '"biss"',
  'udp://239.255.1.1#cam': '"cam"',
  'udp://239.255.1.1#cam=CAM-ID': '"cam"',
  'udp://239.255.1.1#ecm_pid=100': '"ecm_pid"',
  'udp://239.255.1.1#shift=30': '"shift"',
  'http://server#sctp': '"sctp"',
  'http://server:9000#listen=1': '"listen"',
  'sctp://server:9000?listen': 'sctp',
  'async:http://host/resource': 'async',
  'async:cache:http://host/resource': 'async',
  'cache:http://host/resource': 'cache',
  'bluray:/mnt/bluray': 'bluray',
  'crypto:a.ts': 'crypto',
  'crypto+http://host/a.ts': 'crypto+http',
  'data:image/gif;base64,R0lGODdh': 'data',
  'rtmpe://myserver/live': 'rtmpe',
  'smb://domain:user:password@server/share': 'smb',
  'subfile,,start,183241728,end,366490624,,:archive.tar': 'subfile',
};

const REFUSED_OUTPUTS = {
  'resi://#adapter=0&frequency=346&modulation=QAM256': 'resi',
  'resi://#adapter=0&device=0&frequency=346&modulation=QAM256': 'resi',
  'np://media.example.com#sctp': '"sctp"',
  'icecast://user:password@server:8000/mount': 'icecast',
  'md5:': 'md5',
  'md5:output.avi.md5': 'md5',
  'tee:file://path/to/local/this.avi|file://path/to/local/that.avi': 'tee',
  'pipe:1': 'pipe',
  'pipe:': 'pipe',
  'rtmp://myserver/live/mystream': 'rtmp',
  'rtsp://server/live.sdp': 'rtsp',
  'sap://224.0.0.255?same_port=1': 'sap',
  'sap://[ff0e::1:2:3:4]': 'sap',
};

describe.each([
  ['source', parseSource, SOURCES, REFUSED_SOURCES],
  ['output', parseOutput, OUTPUTS, REFUSED_OUTPUTS],
])('the %s', (_, parse, understood, refused) => {
  it.each(Object.entries(understood))('%s has its meaning', (address, meaning) => {
    expect(parse(address)).toMatchObject({ warnings: [], ...meaning });
  });

  it.each(Object.entries(refused))('%s is refused by name', (address, name) => {
    const message = expect.stringContaining(`${name} is not supported`);
    expect(() => parse(address)).toThrow(expect.objectContaining({ code: 'UNSUPPORTED', message }));
  });
});

it.each([
  [parseSource, 'udp://239.255.1.1#prn=5', 'Did you mean "pnr"?'],
  [parseSource, 'udp://239.255.1.1?local_addr=eth0', 'Did you mean "localaddr"?'],
  [parseSource, 'srt://server:9000?passphase=a-long-secret', 'Did you mean "passphrase"?'],
  [parseSource, 'a.ts#map.vidoe=100', 'Did you mean "map.video"?'],
  [parseSource, 'upd://239.255.1.1', 'Did you mean "udp"?'],
  [parseSource, '239.255.1.1:1234', 'Did you mean udp://239.255.1.1:1234?'],
  [parseOutput, 'udp://239.255.1.1#tll=4', 'Did you mean "ttl"?'],
  [parseOutput, 'udp://239.255.1.1:1234#sync&cbr=8', 'For 8 Mbit/s, write cbr=8000'],
  [parseOutput, 'udp://239.255.1.1#pnr=5', '"pnr" is for sources'],
  [parseOutput, 'udp://239.255.1.1#no_sync&cbr=8000', 'contradict each other'],
  [parseSource, 'http://0:10000/channel-id/', 'it needs a host to reach'],
  [parseSource, 'udp://239.255.1.256', 'not an IPv4 address'],
  [parseSource, 'udp://239.255.1.1:70000', 'from 1 to 65535'],
  [parseSource, 'udp://ff15::1', 'in brackets'],
  [parseSource, 'udp://239.255.1.1#pnr=1&pnr=2', 'given twice'],
  [parseSource, 'a.ts#map.video=15', 'from 16 to 8190'],
  [parseSource, 'tcp://server', 'it needs a port'],
  [parseSource, 'tls://:9000?listen', 'needs "cert_file"'],
  [parseSource, 'http://server#ua=a%0d%0aX: b', 'on one line'],
  [parseSource, 'ftp://server/a%0d%0aDELE b', 'control character'],
  [parseSource, 'http://user:a@b/c@server/', '"http://user:***@server/": it is unclear which "@" ends the login'],
  [parseSource, 'http://user:a/b@server/?to=me@example.com', 'it is unclear which "@" ends the login'],
  [parseSource, ' ', 'is empty'],
])('explains a slip: %$', (parse, address, advice) => {
  const message = expect.stringContaining(advice);
  expect(() => parse(address)).toThrow(expect.objectContaining({ code: 'INVALID_ADDRESS', message }));
});
