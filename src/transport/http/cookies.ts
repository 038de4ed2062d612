const MAX_COOKIES = 64;

/** The cookies that servers set, which CDNs use for tokens. Each goes back only to the origin that set it. */
export class CookieJar {
  private cookies: { origin: string; name: string; pair: string }[] = [];

  keep(origin: string, setCookies: string[] = []): void {
    for (const line of setCookies) {
      const [pair, name] = /^([^=;]+)=[^;]*/.exec(line) ?? [];
      if (!pair || !name) continue;
      const others = this.cookies.filter((cookie) => cookie.origin !== origin || cookie.name !== name);
      this.cookies = [...others, { origin, name, pair }].slice(-MAX_COOKIES);
    }
  }

  /** The Cookie header for a request: the user's own cookies, less those that the server has replaced, and the rest. */
  header(origin: string, own = ''): string {
    const set = this.cookies.filter((cookie) => cookie.origin === origin);
    const kept = own.split(/;\s*/).filter((pair) => pair && !set.some(({ name }) => pair.startsWith(`${name}=`)));
    return [...kept, ...set.map(({ pair }) => pair)].join('; ');
  }
}
