const pulumi = require("@pulumi/pulumi");
const { SharingPolicy } = require("pulumi-calendar-acl");

const config = new pulumi.Config();

new SharingPolicy("sharing", {
  policy: "sharing.yaml",
  watch: { address: config.require("watchAddress"), token: config.requireSecret("watchToken") },
});
