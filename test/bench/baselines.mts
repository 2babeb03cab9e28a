/** The least that any tool must do, as programs to measure ours against. Each reads `calendars.json`. */

export const BARE_LIST = `
const { calendar } = require("googleapis/build/src/apis/calendar");
const api = calendar({ version: "v3", rootUrl: process.env.CALENDAR_ACL_ENDPOINT });
const headers = { authorization: "Bearer local:" };
for (const { calendarId } of require("./calendars.json")) api.acl.list({ calendarId, maxResults: 250, headers });`;

/** A dynamic provider as Pulumi's manual writes one. */
export const IDLE_PROVIDER = `
const pulumi = require("@pulumi/pulumi");
const provider = { create: async (inputs) => ({ id: inputs.calendarId, outs: inputs }) };
for (const inputs of require("./calendars.json")) new pulumi.dynamic.Resource(provider, inputs.calendarId, inputs);`;

/** The same without the cost of serializing it, which ours does not pay either. */
export const IDLE_UNSERIALIZED_PROVIDER = `
const pulumi = require("@pulumi/pulumi");
const __provider = "exports.handler=()=>({ create: async (inputs) => ({ id: inputs.calendarId, outs: inputs }) })";
for (const inputs of require("./calendars.json"))
  new pulumi.CustomResource("pulumi-nodejs:dynamic:Resource", inputs.calendarId, { ...inputs, __provider });`;
