import { gaxios } from "google-auth-library";
import { expect, test, vi } from "vitest";
import { CalendarClient } from "../../provider/google/client";
import { proxyFor } from "../../provider/google/wire/proxy";
import { admit, FEDERATION, LOGIN } from "../support/credentials";
import { scratchFile } from "../support/files";
import { CAL } from "../support/google";
import { KEY, ROBOT, startGoogleHosts } from "../support/google-hosts";
import { ADMIN, furnishOrganisation } from "../support/organisation";
import { start } from "../support/process.mts";
import { CLI } from "../support/project";

const hosts = await startGoogleHosts();

test.each([KEY, LOGIN, FEDERATION])("the form that gets a token for $type says that it is one", async (file) => {
  const sandbox = hosts.fresh();
  admit(sandbox);
  sandbox.addCalendar(CAL);
  const asked = vi.spyOn(sandbox, "answer");
  await new CalendarClient({ credentials: JSON.stringify(file) }).authorization("list", undefined);
  const types = asked.mock.calls.map(([{ headers }]) => headers["content-type"]);
  expect(types).toEqual([expect.stringMatching(/^application\/x-www-form-urlencoded/)]);
});

test.each([
  {},
  { HTTPS_PROXY: "http://127.0.0.1:1", https_proxy: "http://127.0.0.1:2" },
  { https_proxy: "http://127.0.0.1:2", HTTP_PROXY: "http://127.0.0.1:3" },
  { http_proxy: "http://127.0.0.1:4", no_proxy: "api.example.invalid" },
  { http_proxy: "http://127.0.0.1:4", NO_PROXY: "", no_proxy: "api.example.invalid" },
  ...["a, api.example.invalid", ".example.invalid", "*.example.invalid", "example.invalid", "*", ".invalid.org"]
    .concat("https://api.example.invalid", "https://api.example.invalid/token", "http://api.example.invalid")
    .map((NO_PROXY) => ({ HTTP_PROXY: "http://127.0.0.1:3", NO_PROXY })),
])("with %j, we choose the same proxy as Google's library", async (env) => {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const url = new URL("https://api.example.invalid/token");
  // The adapter sends nothing, and answers with the library's choice.
  const adapter = async ({ agent }: any): Promise<any> => ({ status: 200, data: agent?.proxy.origin });
  expect(proxyFor(url)).toBe((await new gaxios.Gaxios().request({ url, adapter })).data);
});

test("with no proxy, a command trusts NODE_EXTRA_CA_CERTS, speaks HTTP/2 to each host, and exits", async () => {
  const sandbox = hosts.fresh();
  furnishOrganisation(sandbox);
  const scopes = ["calendar.acls.readonly", "admin.directory.user.readonly", "admin.directory.domain.readonly"];
  sandbox.accounts.delegations.set(ROBOT, scopes);
  const asked = vi.spyOn(sandbox, "answer");
  const policy = `directory: { actAs: ${ADMIN} }\nsets: { sales: { select: "unit:/Sales", reader: ops@example.com } }`;
  const env = { ...process.env, ...hosts.directEnv, GOOGLE_CREDENTIALS: JSON.stringify(KEY) };
  const { code, stdout } = await start("node", [CLI, "plan", scratchFile("p.yaml", policy)], { env }).done;
  expect([code, stdout]).toEqual([2, expect.stringMatching(/ana@.*bo@/s)]);
  const authorities = new Set(asked.mock.calls.map(([{ headers }]) => headers[":authority"]));
  expect([...authorities].sort()).toEqual(["admin", "oauth2", "www"].map((name) => `${name}.googleapis.com`));
});
