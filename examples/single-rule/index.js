const { AclRule } = require("pulumi-calendar-acl");

const rule = new AclRule("ana", {
  calendarId: "c_9f2e@group.calendar.google.com",
  scope: { type: "user", value: "ana@example.com" },
  role: "writer",
});

exports.ruleId = rule.ruleId;
