/** Picks the way to a host: HTTP/2 where it is offered, and HTTP/1.1 otherwise and through a proxy. */
import type { Answer, Outgoing } from "./exchange";
import { Http1Pool } from "./http1";
import { Http2Pool } from "./http2";

interface Route {
  http1: Http1Pool;
  http2?: Http2Pool;
}

/** All the clients of a process share the connections. */
const routes = new Map<string, Route>();

export async function exchange(outgoing: Outgoing, proxy: string | undefined): Promise<Answer> {
  const { url } = outgoing;
  const key = `${url.origin} ${proxy}`;
  const route = routes.get(key) ?? routeTo(url, proxy);
  routes.set(key, route);
  return (await route.http2?.exchange(outgoing)) ?? route.http1.exchange(outgoing);
}

function routeTo(url: URL, proxy: string | undefined): Route {
  const http1 = new Http1Pool(url, proxy);
  if (proxy || url.protocol !== "https:") return { http1 };
  return { http1, http2: new Http2Pool(new URL(url.origin)) };
}
