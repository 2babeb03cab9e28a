/**
 * HTTP/2 carries many requests on one connection, which saves hundreds of handshakes. Nothing is ever sent again here.
 * A request whose connection closes fails as it does with HTTP/1.1, and the requester decides what follows.
 * That is one reason for Node's own client: undici 8 repeats requests itself after a GOAWAY, and needs Node 22.19.
 */
import { once } from "node:events";
import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  connect,
  constants,
  type IncomingHttpHeaders,
  type Settings,
} from "node:http2";
import { isIP } from "node:net";
import { connect as connectSecurely, type TLSSocket } from "node:tls";
import { type Answer, IDLE_MS, inTime, type Outgoing, sharedSecureContext } from "./exchange";

/** Google's limit for one connection. A server may name a lower one. */
const MOST_STREAMS = 100;
/** The default, 64 kB for each round trip, would hold back a hundred answers at once. */
const WINDOW_BYTES = 8 * 2 ** 20;
const SESSION_OPTIONS = { settings: { enablePush: false, initialWindowSize: WINDOW_BYTES }, maxSessionMemory: 100 };

/** The HTTP/2 connections to one host. */
export class Http2Pool {
  readonly #connections = new Set<Connection>();
  #hasAnswered = false;
  #isUsable = true;

  constructor(private readonly origin: URL) {}

  /** Nothing if the request was not sent, because HTTP/2 is not to be had from this host. */
  async exchange(outgoing: Outgoing): Promise<Answer | undefined> {
    if (!this.#isUsable) return undefined;
    const connection = this.#connectionWithRoom();
    try {
      const answer = await connection.exchange(outgoing);
      if (answer) this.#hasAnswered = true;
      else this.#isUsable = false;
      return answer;
    } catch (error) {
      // A firewall that inspects TLS may agree to HTTP/2 and then not carry it.
      if (connection.hasAgreed && !this.#hasAnswered) this.#isUsable = false;
      throw error;
    }
  }

  #connectionWithRoom(): Connection {
    for (const connection of this.#connections) if (connection.hasRoom) return connection;
    const opened: Connection = new Connection(this.origin, () => this.#connections.delete(opened));
    this.#connections.add(opened);
    return opened;
  }
}

class Connection {
  /** The server has chosen HTTP/2. */
  hasAgreed = false;
  readonly #socket: TLSSocket;
  readonly #opening: Promise<ClientHttp2Session | undefined>;
  #mostStreams = MOST_STREAMS;
  #requests = 0;
  #isRetired = false;
  #idleTimer?: NodeJS.Timeout;

  constructor(
    origin: URL,
    private readonly onRetired: () => void,
  ) {
    const host = origin.hostname.replace(/^\[|\]$/g, "");
    this.#socket = connectSecurely({
      host,
      port: Number(origin.port || 443),
      servername: isIP(host) ? undefined : host,
      ALPNProtocols: ["h2", "http/1.1"],
      secureContext: sharedSecureContext(),
    });
    this.#retireOn(this.#socket.unref(), "error", "close");
    this.#opening = this.#open(origin);
  }

  get hasRoom(): boolean {
    return this.#requests < this.#mostStreams;
  }

  async exchange(outgoing: Outgoing): Promise<Answer | undefined> {
    this.#requests++;
    clearTimeout(this.#idleTimer);
    let isAbandoned = false;
    let stream: ClientHttp2Stream | undefined;
    const answer = this.#opening.then((session) => {
      if (!session || isAbandoned) return undefined;
      stream = begin(session, outgoing);
      return answerOn(stream);
    });
    // A write that is still waiting to be sent must not arrive after its next try.
    const abandon = (): void => {
      isAbandoned = true;
      stream?.close(constants.NGHTTP2_CANCEL);
    };
    try {
      return await inTime(outgoing.timeoutMs, answer, abandon);
    } catch (error) {
      // It may be dead without a sign, and then every further try on it would time out too.
      this.#retire();
      throw error;
    } finally {
      this.#requests--;
      this.#closeIfUnused();
    }
  }

  async #open(origin: URL): Promise<ClientHttp2Session | undefined> {
    await once(this.#socket, "secureConnect");
    this.hasAgreed = this.#socket.alpnProtocol === "h2";
    if (!this.hasAgreed) {
      this.#retire();
      return undefined;
    }
    const session = connect(origin.origin, { ...SESSION_OPTIONS, createConnection: () => this.#socket });
    this.#retireOn(session, "goaway", "error", "close");
    session.setLocalWindowSize(WINDOW_BYTES);
    // Whatever is sent before the server has named its limit may be refused.
    const { maxConcurrentStreams = MOST_STREAMS } = await settingsOf(session);
    this.#mostStreams = Math.min(MOST_STREAMS, maxConcurrentStreams);
    return session;
  }

  #retireOn(emitter: NodeJS.EventEmitter, ...events: string[]): void {
    for (const event of events) emitter.on(event, () => this.#retire());
  }

  /** It takes no new request. Those under way may still be answered. */
  #retire(): void {
    this.#isRetired = true;
    this.onRetired();
    this.#closeIfUnused();
  }

  #closeIfUnused(): void {
    if (this.#requests > 0) return;
    if (this.#isRetired) this.#socket.destroy();
    else this.#idleTimer = setTimeout(() => this.#retire(), IDLE_MS).unref();
  }
}

function settingsOf(session: ClientHttp2Session): Promise<Settings> {
  return new Promise((resolve, reject) => {
    session.once("remoteSettings", resolve).once("error", reject);
    session.once("close", () => reject(closedEarly()));
  });
}

function begin(session: ClientHttp2Session, { url, method, headers, body }: Outgoing): ClientHttp2Stream {
  const head = { ":method": method, ":authority": url.host, ":path": url.pathname + url.search, ...headers };
  const stream = session.request(head, { endStream: !body });
  return body ? stream.end(body) : stream;
}

function answerOn(stream: ClientHttp2Stream): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let headers: IncomingHttpHeaders | undefined;
    stream.on("response", (received) => {
      headers = received;
    });
    stream.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", reject);
    // A stream that is cut off ends too, and without an error. Only its code tells.
    stream.on("close", () => {
      if (!headers || stream.rstCode !== constants.NGHTTP2_NO_ERROR) reject(closedEarly());
      else resolve({ status: Number(headers[":status"]), headers, bytes: Buffer.concat(chunks) });
    });
  });
}

function closedEarly(): Error {
  return Object.assign(new Error("the connection closed before the answer"), { code: "ECONNRESET" });
}
