/** Each kind of credential, as a way to mint access tokens. */
import { createPrivateKey } from "node:crypto";
import {
  type AuthClient,
  Compute,
  ExternalAccountAuthorizedUserClient,
  type ExternalAccountAuthorizedUserClientOptions,
  ExternalAccountClient,
  type ExternalAccountClientOptions,
  gaxios,
  gcpMetadata,
  Impersonated,
  JWT,
  UserRefreshClient,
} from "google-auth-library";
import { UserError } from "../acl/errors";
import { SYSTEM_CLOCK } from "./clock";
import { type CredentialFile, findCredentialFile } from "./credential-file";
import { isLocal, type Settings } from "./settings";
import { type Token, TokenCache } from "./token-cache";

const CLOUD_SCOPE = "https://www.googleapis.com/auth/cloud-platform";
const TOKEN_URL = "https://oauth2.googleapis.com/token";
const TIMEOUT_MS = 30_000;
const HOUR_S = 3600;

export interface Credential {
  /** Its own address, where the credential tells it. */
  address?: string;
  description: string;
  canDelegate: boolean;
  /** Its scopes were fixed when it was made, so one token serves every purpose. */
  hasFixedScopes?: boolean;
  quotaProject?: string;
  mint(scope: string, subject?: string): Promise<Token>;
}

export async function findCredential(settings: Settings): Promise<Credential> {
  if (isLocal(settings)) {
    return {
      description: "the endpoint's default user",
      canDelegate: true,
      hasFixedScopes: true,
      mint: async (_scope, subject) => ({ value: `local:${subject ?? ""}`, lifetimeMs: Infinity }),
    };
  }
  const base = await findBaseCredential(settings);
  const { serviceAccount } = settings;
  return serviceAccount && !(base.canDelegate && base.address === serviceAccount)
    ? signingAs(serviceAccount, base)
    : base;
}

async function findBaseCredential({ accessToken, credentials }: Settings): Promise<Credential> {
  if (accessToken) {
    if (!/^[\x21-\x7e]+$/.test(accessToken)) {
      throw new UserError(
        "GOOGLE_OAUTH_ACCESS_TOKEN holds spaces or other characters that no token has. Set it to the token alone.",
      );
    }
    return {
      description: "the owner of GOOGLE_OAUTH_ACCESS_TOKEN",
      canDelegate: false,
      hasFixedScopes: true,
      mint: async () => ({ value: accessToken, lifetimeMs: Infinity }),
    };
  }
  const file = findCredentialFile(credentials);
  if (file) return fromFile(file);
  const mayAskMetadata = process.env.METADATA_SERVER_DETECTION?.trim().toLowerCase() !== "none";
  if (mayAskMetadata && (gcpMetadata.getGCPResidency() || (await gcpMetadata.isAvailable()))) {
    return {
      description: "this machine's service account",
      canDelegate: false,
      mint: (scope) => tokenOf(new Compute({ scopes: [scope] })),
    };
  }
  throw new UserError(
    "No Google credentials were found. Set GOOGLE_CREDENTIALS to a key file, or run gcloud auth application-default login. To try without Google, run calendar-acl sandbox.",
  );
}

function fromFile(file: CredentialFile): Credential {
  // Built once here, so that a file with a part missing fails at once instead of being retried.
  clientFor(file, CLOUD_SCOPE);
  const address = file.client_email ?? impersonatedBy(file);
  return {
    address,
    description: address ?? (file.type === "external_account" ? "the federated identity" : "the signed-in user"),
    canDelegate: file.type === "service_account",
    hasFixedScopes: file.type.endsWith("authorized_user"),
    quotaProject: process.env.GOOGLE_CLOUD_QUOTA_PROJECT || file.quota_project_id,
    mint: (scope, subject) => tokenOf(clientFor(file, scope, subject)),
  };
}

function impersonatedBy(file: CredentialFile): string | undefined {
  return /serviceAccounts\/([^/:]+):/.exec(file.service_account_impersonation_url ?? "")?.[1];
}

function clientFor(file: CredentialFile, scope: string, subject?: string): AuthClient {
  let client: AuthClient | null | undefined;
  try {
    client = buildClient(file, [scope], subject);
  } catch {
    // The library's complaint may quote the file.
  }
  if (!client) {
    throw new UserError(
      "The credential is incomplete, or of a type that is not supported. Use a service account key, a gcloud login or a workload identity file.",
    );
  }
  client.transporter.defaults.timeout = TIMEOUT_MS;
  return client;
}

function buildClient(file: CredentialFile, scopes: string[], subject?: string): AuthClient | null | undefined {
  switch (file.type) {
    case "service_account":
      createPrivateKey(file.private_key ?? "");
      return file.client_email
        ? new JWT({ email: file.client_email, key: file.private_key, scopes, subject })
        : undefined;
    case "authorized_user":
      return UserRefreshClient.fromJSON(file);
    case "external_account":
      return ExternalAccountClient.fromJSON({ ...(file as unknown as ExternalAccountClientOptions), scopes });
    case "external_account_authorized_user":
      return new ExternalAccountAuthorizedUserClient(file as unknown as ExternalAccountAuthorizedUserClientOptions);
    case "impersonated_service_account":
      return new Impersonated({
        sourceClient: clientFor(file.source_credentials ?? { type: "" }, CLOUD_SCOPE),
        targetPrincipal: impersonatedBy(file),
        targetScopes: scopes,
      });
    default:
      return undefined;
  }
}

async function tokenOf(client: AuthClient): Promise<Token> {
  const { token } = await client.getAccessToken();
  if (!token) throw new Error("the token service sent no token");
  const expiry = client.credentials.expiry_date;
  return { value: token, lifetimeMs: expiry ? expiry - Date.now() : HOUR_S * 1000 };
}

/** Delegation without a key, which the auth library lacks: IAM signs the claim that a key would have signed. */
function signingAs(serviceAccount: string, caller: Credential): Credential {
  const callerTokens = new TokenCache(SYSTEM_CLOCK);
  const callerToken = (): Promise<string> => callerTokens.get(CLOUD_SCOPE, () => caller.mint(CLOUD_SCOPE));

  async function mint(scope: string, subject?: string): Promise<Token> {
    const iat = Math.floor(Date.now() / 1000);
    const claims = { iss: serviceAccount, sub: subject, scope, aud: TOKEN_URL, iat, exp: iat + HOUR_S };
    const post = { method: "POST", timeout: TIMEOUT_MS } as const;
    const signed = await gaxios.request<{ signedJwt: string }>({
      ...post,
      url: `https://iamcredentials.googleapis.com/v1/projects/-/serviceAccounts/${encodeURIComponent(serviceAccount)}:signJwt`,
      headers: { authorization: `Bearer ${await callerToken()}` },
      data: { payload: JSON.stringify(claims) },
    });
    const { data } = await gaxios.request<{ access_token?: string; expires_in?: number }>({
      ...post,
      url: TOKEN_URL,
      data: new URLSearchParams({
        grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
        assertion: signed.data.signedJwt,
      }),
    });
    if (!data.access_token) throw new Error("the token service sent no token");
    return { value: data.access_token, lifetimeMs: (data.expires_in ?? HOUR_S) * 1000 };
  }

  return { address: serviceAccount, description: serviceAccount, canDelegate: true, mint };
}
