/** Picks the credential that the settings and the machine offer. Only the kinds that need the auth library load it. */
import { UserError } from "../../input/errors";
import { SCOPE_ROOT } from "../operations";
import { isLocal, type Settings } from "../settings";
import { TokenWire } from "../transport";
import { CLOUD_SCOPE, type Credential } from "./credential";
import { type CredentialFile, findCredentialFile } from "./credential-file";
import { impersonating, signingAs } from "./iam";
import { keyMinter } from "./key";

export async function findCredential(settings: Settings, wire = new TokenWire()): Promise<Credential> {
  if (isLocal(settings)) {
    return {
      kind: "local",
      description: "the endpoint's default user",
      source: "the endpoint setting",
      canDelegate: true,
      mint: async (_scope, subject) => ({ value: `local:${subject ?? ""}`, lifetimeMs: Infinity }),
    };
  }
  const base = await findBaseCredential(settings, wire);
  const { serviceAccount } = settings;
  if (!serviceAccount) return base;
  const hasItsKey = base.canDelegate && base.address === serviceAccount;
  return hasItsKey ? base : signingAs(wire, serviceAccount, base);
}

async function findBaseCredential({ accessToken, credentials }: Settings, wire: TokenWire): Promise<Credential> {
  if (accessToken) return fromToken(accessToken);
  const found = findCredentialFile(credentials);
  const credential = found
    ? await fromFile(wire, found.file, found.source)
    : await (await import("./machine")).findMachineCredential(wire);
  if (credential) return credential;
  throw new UserError(
    "No Google credentials were found. Set GOOGLE_APPLICATION_CREDENTIALS to a key file, or sign in with an OAuth client " +
      `of your own: gcloud auth application-default login --client-id-file client.json --scopes ${SCOPE_ROOT}calendar.acls,${CLOUD_SCOPE}\n` +
      "To try without Google, run calendar-acl sandbox.",
  );
}

function fromToken(token: string): Credential {
  if (!/^[\x21-\x7e]+$/.test(token)) {
    throw new UserError(
      "GOOGLE_OAUTH_ACCESS_TOKEN holds spaces or other characters that no token has. Set it to the token alone.",
    );
  }
  return {
    kind: "token",
    description: "the owner of GOOGLE_OAUTH_ACCESS_TOKEN",
    source: "the environment",
    canDelegate: false,
    quotaProject: process.env.GOOGLE_CLOUD_QUOTA_PROJECT || undefined,
    mint: async () => ({ value: token, lifetimeMs: Infinity }),
  };
}

async function fromFile(wire: TokenWire, file: CredentialFile, source: string): Promise<Credential> {
  const impersonated = /serviceAccounts\/([^/:]+):/.exec(file.service_account_impersonation_url ?? "")?.[1];
  if (impersonated && file.source_credentials)
    return impersonating(
      wire,
      impersonated,
      await fromFile(wire, file.source_credentials, source),
      file.delegates ?? [],
    );
  const quotaProject = process.env.GOOGLE_CLOUD_QUOTA_PROJECT || file.quota_project_id;
  const common = { source, quotaProject, canDelegate: false };
  // Each minter checks the file at once, so that one with a part missing is not retried.
  try {
    const { type, client_email: address, client_id: clientId, private_key: key = "" } = file;
    if (type === "service_account" && address) {
      const mint = keyMinter(wire, address, key);
      return { ...common, kind: "key", address, description: address, clientId, canDelegate: true, mint };
    }
    const { FEDERATED, federationMinter, loginMinter, SIGNED_IN } = await import("./library-credentials");
    if (type === "authorized_user" || type === "external_account_authorized_user")
      return { ...common, kind: "login", description: SIGNED_IN, mint: loginMinter(wire, file) };
    if (type === "external_account") {
      const mint = federationMinter(wire, file, impersonated);
      return { ...common, kind: "federation", address: impersonated, description: impersonated ?? FEDERATED, mint };
    }
  } catch {
    // The library's complaint may quote the file.
  }
  throw new UserError(
    "The credential is incomplete, or of a type that is not supported. Use a service account key, a gcloud login or a workload identity file.",
  );
}
