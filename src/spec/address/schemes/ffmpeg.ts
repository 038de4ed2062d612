/** The protocols that ffmpeg speaks for us. Only options from the table reach its command line. */
import { isIPv6 } from 'node:net';
import { noEffect } from '../options/read.js';
import * as table from '../options/table.js';
import {
  formatHostPort,
  type HostPort,
  hostPort,
  invalid,
  isMulticast,
  isWildcard,
  loginOf,
  refuseLogin,
  refusePath,
  remoteHostPort,
  unsupported,
} from '../place.js';
import type { Own, Scheme } from '../scheme.js';
import { decode, type Parts } from '../split.js';
import type { FfmpegSource } from '../types.js';
import { hasControl } from '../values.js';

const SAP_GROUP = '224.2.127.254';

type Setting = string | number | string[] | undefined;

/** ffmpeg does not decode an RTMP or SFTP login, so only what would be misread is encoded. */
const encodeLogin = (text: string): string => text.replace(/[/?#]|%(?=[\da-f]{2})/gi, encodeURIComponent);

function urlOf(parts: Parts, place: HostPort, query?: string): string {
  const login = loginOf(parts);
  const userinfo = login ? `${encodeLogin(login.user)}:${encodeLogin(login.password)}@` : '';
  return `${parts.scheme}://${userinfo}${formatHostPort(place)}${parts.path}${query === undefined ? '' : `?${query}`}`;
}

function copied(
  url: string,
  { timeout, ...settings }: { timeout?: number } & Record<string, Setting>,
): Own<FfmpegSource> {
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  const options = Object.fromEntries(given.map(([name, value]) => [name, [value].flat().join('+')]));
  return { kind: 'ffmpeg', hostBound: false, timeoutMs: timeout, url, options, exact: false, finite: false };
}

/** The values of one group, without those that every source takes. */
function only<Values extends object>(group: object, values: Values): Values {
  return Object.fromEntries(Object.entries(values).filter(([name]) => Object.hasOwn(group, name))) as Values;
}

function remoteFile(parts: Parts, port: number, settings: Parameters<typeof copied>[1]): Own<FfmpegSource> {
  if (parts.path.length < 2) throw invalid("it needs a file's path");
  // ffmpeg gives the server this path as it is.
  const path = decode(parts.path);
  if (hasControl(path)) throw invalid('the path holds a control character');
  const source = copied(urlOf({ ...parts, path }, remoteHostPort(parts, port)), settings);
  return { ...source, finite: true, exact: /\.(ts|m2ts|mts|m2t|trp)$/i.test(parts.path) };
}

const rist: Scheme<FfmpegSource, typeof table.RIST_SOURCE> = {
  names: ['rist'],
  form: 'rist://[@]host:port',
  options: table.RIST_SOURCE,
  build(parts, values) {
    refuseLogin(parts);
    refusePath(parts);
    if (values.encryption && !values.secret) throw invalid('"encryption" needs "secret"');
    if (values.secret && values.rist_profile === 'simple') throw invalid('the simple profile has no "secret"');
    const place = hostPort(parts);
    const listen = parts.userinfo === '' || isWildcard(place.host);
    const settings = { ...only(table.RIST_SOURCE, values), encryption: values.secret && (values.encryption ?? '128') };
    const source = copied(`rist://${listen ? '@' : ''}${formatHostPort(place)}`, settings);
    return { ...source, hostBound: listen && !isMulticast(place.host), exact: true };
  },
};

const rtsp: Scheme<FfmpegSource, typeof table.RTSP_SOURCE> = {
  names: ['rtsp', 'rtsps'],
  form: 'rtsp://[user:password@]host[:554]/path[?query]',
  options: table.RTSP_SOURCE,
  serverQuery: true,
  build(parts, values) {
    const { stimeout, ...settings } = only(table.RTSP_SOURCE, values);
    const listen = values.rtsp_flags?.includes('listen') ?? false;
    const place = (listen ? hostPort : remoteHostPort)(parts, parts.scheme === 'rtsp' ? 554 : 322);
    const timeout = values.timeout ?? (stimeout && Math.round(stimeout / 1000));
    return { ...copied(urlOf(parts, place, parts.query), { ...settings, timeout }), hostBound: listen };
  },
};

const rtmp: Scheme<FfmpegSource, typeof table.RTMP_SOURCE> = {
  names: ['rtmp', 'rtmps'],
  form: 'rtmp://[user:password@]host[:1935]/app/stream[?query]',
  options: table.RTMP_SOURCE,
  serverQuery: true,
  build(parts, values, warnings) {
    const { listen = false, live, tls_verify = true, ca_file, ...settings } = only(table.RTMP_SOURCE, values);
    const place = (listen ? hostPort : remoteHostPort)(parts, parts.scheme === 'rtmp' ? 1935 : 443);
    const modes = { listen: listen ? 1 : undefined, rtmp_live: live ? 'live' : values.rtmp_live };
    const secure = parts.scheme === 'rtmps';
    if (secure && listen) throw unsupported('rtmps is not supported with "listen"');
    for (const name of ['tls_verify', 'ca_file']) {
      if (!secure && name in values) warnings.push(noEffect(name, 'it is for rtmps'));
    }
    const tls = secure ? { tls_verify: Number(tls_verify), ca_file } : {};
    const source = copied(urlOf(parts, place, parts.query), { ...settings, ...modes, ...tls });
    return { ...source, hostBound: listen, paths: tls.ca_file ? [tls.ca_file] : [] };
  },
};

const sap: Scheme<FfmpegSource, typeof table.SAP_SOURCE> = {
  names: ['sap'],
  form: `sap://[${SAP_GROUP}][:9875]`,
  options: table.SAP_SOURCE,
  build(parts, { timeout }) {
    refuseLogin(parts);
    refusePath(parts);
    const { host, port } = hostPort(parts, 9875);
    const place = { host: isWildcard(host) ? SAP_GROUP : host, port };
    return { ...copied(`sap://${formatHostPort(place)}`, { timeout }), hostBound: !isMulticast(place.host) };
  },
};

const srtp: Scheme<FfmpegSource, typeof table.SRTP_SOURCE> = {
  names: ['srtp'],
  form: 'srtp://host:port',
  options: table.SRTP_SOURCE,
  build(parts, { timeout, srtp_in_params: key, srtp_in_suite: suite = 'AES_CM_128_HMAC_SHA1_80' }) {
    refuseLogin(parts);
    refusePath(parts);
    if (!key) throw invalid('it needs the option "srtp_in_params"');
    const { host, port } = hostPort(parts);
    const crypto = `a=crypto:1 ${suite} inline:${key}`;
    // ffmpeg heeds a key only once it has a stream, and TS has none before its tables. So an idle one comes first.
    const idle = ['m=audio 0 RTP/SAVP 0', 'c=IN IP4 127.0.0.1', crypto];
    const media = [`m=video ${port} RTP/SAVP 33`, `c=IN ${isIPv6(host) ? 'IP6' : 'IP4'} ${host}`, crypto];
    const sdp = ['v=0', ...idle, ...media, ''].join('\r\n');
    return { ...copied('pipe:0', { timeout }), sdp, hostBound: !isMulticast(host) };
  },
};

const mms: Scheme<FfmpegSource, typeof table.PLAIN_SOURCE> = {
  names: ['mmsh', 'mmst'],
  form: 'mmsh://host[:port]/path[?query]',
  options: table.PLAIN_SOURCE,
  serverQuery: true,
  build: (parts, { timeout }) =>
    copied(urlOf(parts, remoteHostPort(parts, parts.scheme === 'mmsh' ? 80 : 1755), parts.query), { timeout }),
};

const ftp: Scheme<FfmpegSource, typeof table.FTP_SOURCE> = {
  names: ['ftp'],
  form: 'ftp://[user:password@]host[:21]/path',
  options: table.FTP_SOURCE,
  build: (parts, values) => remoteFile(parts, 21, only(table.FTP_SOURCE, values)),
};

const sftp: Scheme<FfmpegSource, typeof table.SFTP_SOURCE> = {
  names: ['sftp'],
  form: 'sftp://[user:password@]host[:22]/path',
  options: table.SFTP_SOURCE,
  build: (parts, { timeout, private_key }) => ({
    ...remoteFile(parts, 22, { timeout, private_key }),
    paths: private_key ? [private_key] : [],
  }),
};

export const ffmpegSources = [rist, rtsp, rtmp, sap, srtp, mms, ftp, sftp];
