/** The proxy for a request, if any. It reads the variables as Google's own libraries do. */
export function proxyFor(url: URL, env: NodeJS.ProcessEnv = process.env): string | undefined {
  const proxy = env.HTTPS_PROXY || env.https_proxy || env.HTTP_PROXY || env.http_proxy;
  if (!proxy) return undefined;
  const exceptions = (env.NO_PROXY ?? env.no_proxy ?? "").split(",");
  return exceptions.some((exception) => covers(exception.trim(), url)) ? undefined : proxy;
}

function covers(exception: string, { hostname, origin, href }: URL): boolean {
  const suffix = /^\*?(\..*)/.exec(exception)?.[1];
  return suffix ? hostname.endsWith(suffix) : [hostname, origin, href].includes(exception);
}
