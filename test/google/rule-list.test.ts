import fc from "fast-check";
import { calendar } from "googleapis/build/src/apis/calendar";
import { expect, test } from "vitest";
import { ruleListRequest } from "../../provider/google/rule-list";

const text = fc.oneof(fc.string({ minLength: 1 }), fc.string({ minLength: 1, unit: "grapheme" }));
const optional = <Value>(value: fc.Arbitrary<Value>) => fc.option(value, { nil: undefined });

/** In place of an auth client, it sends nothing and answers with the address that googleapis has built. */
class AddressOf {
  async request({ url, params, paramsSerializer }: any) {
    return { data: `${url}?${paramsSerializer(params)}` };
  }
}

test("our list of rules asks for the same address as googleapis, whatever the ids hold", async () => {
  const params = fc.record({
    calendarId: fc.oneof(text, fc.constantFrom(".", "..", "...", "%2e%2e", "en.uk#holiday@x", "o'neil+a/b@x")),
    quotaUser: optional(text),
    maxResults: fc.constant(250),
    pageToken: optional(text),
  });
  const property = fc.asyncProperty(params, optional(fc.constant("https://localhost:8443")), async (given, rootUrl) => {
    const api = calendar({ version: "v3", rootUrl, auth: new AddressOf() as any });
    const theirs = await api.acl.list({ ...given }).catch(() => undefined);
    const ours = () => ruleListRequest({ ...given, headers: {} }, rootUrl).url.href;
    if (theirs) expect(ours()).toBe(theirs.data);
    else expect(ours).toThrow("not a calendar's id");
  });
  await fc.assert(property, { numRuns: 500 });
});
