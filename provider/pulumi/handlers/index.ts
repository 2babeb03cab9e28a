/** `pulumi-calendar-acl/provider`: what the forwarder in users' states loads. These three names are permanent. */
import { aclRuleHandler } from "./acl-rule";
import { aclWatchHandler } from "./acl-watch";
import { calendarAclHandler } from "./calendar-acl";
import { asProvider } from "./host";

export const aclRule = asProvider(aclRuleHandler);
export const calendarAcl = asProvider(calendarAclHandler);
export const aclWatch = asProvider(aclWatchHandler);
