/** Credentials that borrow a service account through the IAM Credentials API. */
import { gaxios } from "google-auth-library";
import { SYSTEM_CLOCK } from "./clock";
import { CLOUD_SCOPE, type Credential, HOUR_S, issuedToken, TOKEN_TIMEOUT_MS } from "./credential";
import { type Token, TokenCache } from "./token-cache";

const TOKEN_URL = "https://oauth2.googleapis.com/token";
const POST = { method: "POST", timeout: TOKEN_TIMEOUT_MS } as const;

/** Delegation without a key, which the auth library lacks: IAM signs the claim that a key would have signed. */
export function signingAs(serviceAccount: string, caller: Credential): Credential {
  const callIam = iamOf(serviceAccount, caller);

  async function mint(scope: string, subject?: string): Promise<Token> {
    const iat = Math.floor(Date.now() / 1000);
    const claims = { iss: serviceAccount, sub: subject, scope, aud: TOKEN_URL, iat, exp: iat + HOUR_S };
    const { signedJwt = "" } = await callIam("signJwt", { payload: JSON.stringify(claims) });
    const { data } = await gaxios.request<{ access_token?: string; expires_in?: number }>({
      ...POST,
      url: TOKEN_URL,
      data: new URLSearchParams({ grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer", assertion: signedJwt }),
    });
    return issuedToken(data.access_token, data.expires_in);
  }

  return { address: serviceAccount, description: serviceAccount, canDelegate: true, mint };
}

/** The library's class for this prints a warning for every token. */
export function impersonating(serviceAccount: string, caller: Credential): Credential {
  const callIam = iamOf(serviceAccount, caller);
  const mint = async (scope: string): Promise<Token> =>
    issuedToken((await callIam("generateAccessToken", { scope: [scope] })).accessToken);
  return { address: serviceAccount, description: serviceAccount, canDelegate: false, mint };
}

type IamCall = (verb: string, body: object) => Promise<{ signedJwt?: string; accessToken?: string }>;

function iamOf(serviceAccount: string, caller: Credential): IamCall {
  const callerTokens = new TokenCache(SYSTEM_CLOCK);
  return async (verb, body) => {
    const token = await callerTokens.get(CLOUD_SCOPE, () => caller.mint(CLOUD_SCOPE));
    const { data } = await gaxios.request<Awaited<ReturnType<IamCall>>>({
      ...POST,
      url: `https://iamcredentials.googleapis.com/v1/projects/-/serviceAccounts/${encodeURIComponent(serviceAccount)}:${verb}`,
      headers: { authorization: `Bearer ${token}` },
      data: body,
    });
    return data;
  };
}
