import { mkdirSync } from "node:fs";
import { join } from "node:path";

const OUTSIDE_INFLUENCE =
  /^(GOOGLE_|GCLOUD_|CLOUDSDK_|GCE_|CALENDAR_ACL_|PULUMI_|VAULT_|GITHUB_|K_SERVICE$|(HTTPS?|NO|ALL)_PROXY$|(NO|FORCE)_COLOR$)/i;

/** An environment in which nothing finds a real credential, Pulumi backend or metadata server. */
export function isolatedEnv(scratch: string): Record<string, string> {
  const folder = (name: string): string => {
    mkdirSync(join(scratch, name), { recursive: true });
    return join(scratch, name);
  };
  const inherited = Object.entries(process.env).filter(([name]) => !OUTSIDE_INFLUENCE.test(name));
  return {
    ...(Object.fromEntries(inherited) as Record<string, string>),
    HOME: folder("home"),
    CLOUDSDK_CONFIG: folder("gcloud"),
    METADATA_SERVER_DETECTION: "none",
    GCE_METADATA_HOST: "127.0.0.1:9",
    GOOGLE_CLOUD_PROJECT: "sandbox",
    NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, "loopback-only.cjs"))}`,
    PULUMI_HOME: folder("pulumi-home"),
    PULUMI_BACKEND_URL: `file://${folder("state")}`,
    PULUMI_CONFIG_PASSPHRASE: "sandbox",
    PULUMI_SKIP_UPDATE_CHECK: "true",
    PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
  };
}
