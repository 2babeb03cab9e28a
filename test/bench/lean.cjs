// The baseline for `plan` of a set: `node lean.cjs ADMIN` lists the sharing of every user, as that user, and does nothing
// else. It loads no library, retries nothing, and starts on each page of users as it comes. Run it only in the rig.
const crypto = require("node:crypto");
const fs = require("node:fs");
const https = require("node:https");
const tls = require("node:tls");

/** For each host. With fewer the script waits, and with more it spends its time on handshakes. */
const CONNECTIONS = 100;
const TOKEN_SERVICE = { host: "oauth2.googleapis.com", path: "/token" };

const keyFile = JSON.parse(fs.readFileSync(process.env.GOOGLE_APPLICATION_CREDENTIALS));
const privateKey = crypto.createPrivateKey(keyFile.private_key);
const agent = new https.Agent({ secureContext: tls.createSecureContext(), maxSockets: CONNECTIONS, keepAlive: true });
const base64 = (data) => Buffer.from(data).toString("base64url");
const JWT_HEADER = base64('{"alg":"RS256"}');

function ask(options, body) {
  const { promise, resolve, reject } = Promise.withResolvers();
  const request = https.request({ ...options, agent });
  request.on("error", reject).on("response", (response) => {
    const chunks = [];
    response.on("data", (chunk) => chunks.push(chunk));
    response.on("end", () => {
      if (response.statusCode === 200) resolve(JSON.parse(Buffer.concat(chunks)));
      else reject(new Error(`${options.host} answers ${response.statusCode}`));
    });
  });
  request.end(body);
  return promise;
}

/** Returns a way to read as the user. The signing runs in Node's thread pool. */
async function actAs(user, scope) {
  const now = Math.round(Date.now() / 1000);
  const claims = JSON.stringify({
    aud: `https://${TOKEN_SERVICE.host}${TOKEN_SERVICE.path}`,
    iss: keyFile.client_email,
    sub: user,
    scope: `https://www.googleapis.com/auth/${scope}.readonly`,
    iat: now,
    exp: now + 3600,
  });
  const signed = `${JWT_HEADER}.${base64(claims)}`;
  const signature = await new Promise((resolve, reject) => {
    crypto.sign("sha256", Buffer.from(signed), privateKey, (error, bytes) => (error ? reject(error) : resolve(bytes)));
  });
  const { access_token } = await ask(
    { ...TOKEN_SERVICE, method: "POST", headers: { "content-type": "application/x-www-form-urlencoded" } },
    `assertion=${signed}.${base64(signature)}&grant_type=urn:ietf:params:oauth:grant-type:jwt-bearer`,
  );
  return (host, path) => ask({ host, path, headers: { authorization: `Bearer ${access_token}` } });
}

async function sharingOf(user) {
  const read = await actAs(user, "calendar.acls");
  return read("www.googleapis.com", `/calendar/v3/calendars/${encodeURIComponent(user)}/acl?maxResults=250`);
}

async function audit(admin) {
  const read = await actAs(admin, "admin.directory.user");
  const query = new URLSearchParams({ customer: "my_customer", maxResults: 500 });
  const lists = [];
  for (;;) {
    const { users, nextPageToken } = await read("admin.googleapis.com", `/admin/directory/v1/users?${query}`);
    for (const { primaryEmail } of users) lists.push(sharingOf(primaryEmail));
    if (!nextPageToken) return Promise.all(lists);
    query.set("pageToken", nextPageToken);
  }
}

audit(process.argv[2]).then((lists) => console.log(`${lists.flatMap(({ items }) => items).length} rules`));
