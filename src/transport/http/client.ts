import http, { type ClientRequest, type IncomingMessage, STATUS_CODES } from 'node:http';
import https from 'node:https';
import type { HttpTarget } from '../../spec/address/index.js';
import { VERSION } from '../../spec/package.js';
import { chunksOf } from '../chunks.js';
import { loadTls, type TlsOptions } from '../tls.js';
import { Authenticator } from './auth.js';
import { CookieJar } from './cookies.js';

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

type Headers = Record<string, string>;

/** A reply that is neither a success nor one that can be acted on. Its own words are left out: they may echo a secret. */
export class StatusError extends Error {
  constructor(
    readonly status: number,
    advice = '',
  ) {
    super(`the server answered ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd() + advice);
  }
}

export const succeeded = ({ statusCode = 0 }: IncomingMessage): boolean => statusCode >= 200 && statusCode < 300;

/** Where one request has got to, through its redirects and challenges. */
export interface Route {
  url: URL;
  redirects: number;
  challenged: boolean;
}

export const routeTo = (url: string | URL): Route => ({ url: new URL(url), redirects: 0, challenged: false });

export interface Reply {
  /** After any redirects. */
  url: URL;
  message: IncomingMessage;
  /** Throws if the body is cut short or stalls. Leaving it early closes the connection. */
  body: AsyncGenerator<Buffer>;
}

/** Requests on behalf of one address. Its login, headers and client certificate go to that address's origin alone. */
export class HttpClient {
  private readonly home: URL;
  private readonly authenticator?: Authenticator;
  private readonly cookies = new CookieJar();
  private readonly agents = { http: new http.Agent({ keepAlive: true }), https: new https.Agent({ keepAlive: true }) };
  private tls: TlsOptions = { rejectUnauthorized: true };

  constructor(
    private readonly target: HttpTarget,
    private readonly readAheadBytes?: number,
  ) {
    this.home = new URL(target.url);
    this.authenticator = target.login && new Authenticator(target.login);
  }

  async open(): Promise<void> {
    this.tls = await loadTls(this.target.tls);
  }

  close(): void {
    for (const agent of Object.values(this.agents)) agent.destroy();
  }

  async get(url: string | URL, signal: AbortSignal, headers: Headers = {}): Promise<Reply> {
    for (let route = routeTo(url); ; ) {
      const message = await this.ask(route.url, signal, headers);
      if (succeeded(message)) return { url: route.url, message, body: this.bodyOf(message, signal) };
      message.destroy();
      route = this.redirected(route, message);
    }
  }

  /** Starts a request, whose body and reply are the caller's business. */
  request(method: string, url: URL, extra: Headers): ClientRequest {
    const atHome = this.isHome(url);
    const { headers: own, userAgent = `tsrec/${VERSION}` } = this.target;
    const headers = Object.entries({
      'user-agent': own['user-agent'] ?? userAgent,
      accept: '*/*',
      referer: own.referer,
      authorization: atHome ? this.authenticator?.answer(method, url.pathname + url.search) : undefined,
      ...extra,
      ...(atHome ? own : {}),
      cookie: this.cookies.header(url.origin, atHome ? own.cookie : undefined),
    }).filter(([, value]) => value);
    const options = {
      method,
      headers: Object.fromEntries(headers),
      highWaterMark: this.readAheadBytes,
      // Encoders and IPTV servers end lines with a bare LF, and nothing here is passed on as a proxy would.
      insecureHTTPParser: true,
    };
    const tls = atHome ? this.tls : { ...this.tls, cert: undefined, key: undefined };
    const request =
      url.protocol === 'https:'
        ? https.request(url, { ...options, ...tls, agent: this.agents.https })
        : http.request(url, { ...options, agent: this.agents.http });
    return request.on('response', (message) => this.cookies.keep(url.origin, message.headers['set-cookie']));
  }

  /** What to ask next, after a redirect or a challenge. Throws for any other reply. */
  redirected(route: Route, { statusCode: status = 0, headers }: IncomingMessage): Route {
    if (REDIRECTS.includes(status) && headers.location) {
      if (route.redirects === MAX_REDIRECTS) throw new Error(`the server redirected over ${MAX_REDIRECTS} times`);
      const url = remoteUrl(Buffer.from(headers.location, 'latin1').toString(), route.url);
      return { url, redirects: route.redirects + 1, challenged: false };
    }
    if (status !== 401 && status !== 403) throw new StatusError(status);
    const advise = (advice: string): Error => new StatusError(status, status === 401 ? `: ${advice}` : '');
    if (!this.authenticator) throw advise('put user:password@ in the address');
    if (!this.isHome(route.url)) throw advise(`it is ${route.url.host}, and the login is for ${this.home.host} alone`);
    // Some servers refuse without a challenge, and expect Basic. One that asked for Digest must not get the password so.
    const challenge = headers['www-authenticate'] ?? (this.authenticator.wasChallenged ? undefined : 'Basic');
    if (route.challenged || !challenge) throw advise('it does not take this user and password');
    if (!this.authenticator.accept(challenge)) throw advise('it takes neither Basic nor Digest');
    return { ...route, challenged: true };
  }

  /** The same origin, or the same host moved from port 80 to TLS on port 443. */
  private isHome(url: URL): boolean {
    return url.origin === this.home.origin || (this.home.port === '' && url.origin === `https://${this.home.host}`);
  }

  private ask(url: URL, signal: AbortSignal, headers: Headers): Promise<IncomingMessage> {
    signal.throwIfAborted();
    const { timeoutMs } = this.target;
    const request = this.request('GET', url, headers);
    let late = false;
    const timer = setTimeout(() => {
      late = true;
      request.destroy(new Error(`no reply in ${timeoutMs / 1000} s`));
    }, timeoutMs);
    const abort = (): void => void request.destroy();
    signal.addEventListener('abort', abort);
    return new Promise<IncomingMessage>((resolve, reject) => request.on('response', resolve).on('error', reject).end())
      .finally(() => {
        clearTimeout(timer);
        signal.removeEventListener('abort', abort);
      })
      .catch((error) => {
        // The server closed an idle connection just as we took it up again.
        if (request.reusedSocket && !late) return this.ask(url, signal, headers);
        throw error;
      });
  }

  private async *bodyOf(message: IncomingMessage, signal: AbortSignal): AsyncGenerator<Buffer> {
    const { timeoutMs } = this.target;
    try {
      yield* chunksOf(message, signal, { firstMs: timeoutMs, laterMs: timeoutMs });
      signal.throwIfAborted();
    } finally {
      message.destroy();
    }
  }
}

/** What a server's reference points to. It can only be another HTTP resource, never a local one. */
export function remoteUrl(reference: string, base: URL): URL {
  const url = URL.parse(reference, base.href);
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  throw new Error(`the server points to ${url ? `a ${url.protocol} URL` : 'an invalid URL'}; only HTTP is followed`);
}
