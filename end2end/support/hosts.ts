// Browsers treat 127.0.0.1 as secure, and send it headers that a workshop's server never sees. So the
// tests of pages also run at a name that leads to the same place, and is not secure.

import dns from "node:dns";

export const LOOPBACK = "127.0.0.1";
export const PLAIN_HOST = "workshop.test";

/** For a program that does not know the name. */
export const onLoopback = (url: string) => url.replace(`//${PLAIN_HOST}`, `//${LOOPBACK}`);

/** Chromium is told the name by a flag. This tells Node, for the requests that a test makes itself. */
export function resolvePlainHost(): void {
  for (const resolver of [dns, dns.promises]) {
    const lookup = resolver.lookup.bind(resolver) as (...args: unknown[]) => unknown;
    Object.assign(resolver, {
      lookup: (name: string, ...rest: unknown[]) =>
        lookup(name === PLAIN_HOST ? LOOPBACK : name, ...rest),
    });
  }
}
