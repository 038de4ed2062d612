import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';

/** The engine takes only numeric addresses, so that none of its threads waits for a name server. */
export async function withNumericHost<Config extends { host: string }>(config: Config): Promise<Config> {
  if (isIP(config.host)) return config;
  const found = await lookup(config.host, { all: true });
  const { address = config.host } = found.find(({ family }) => family === 4) ?? found[0] ?? {};
  return { ...config, host: address };
}
