// Leads a connection to one of Google's hosts to the loopback port in SANDBOX_TLS_PORT, as a hosts file would. TLS still
// checks the name that was asked for. Load it after the loopback guard, which so sees where a connection really goes.
const { Socket } = require("node:net");

const { connect } = Socket.prototype;

Socket.prototype.connect = function (...args) {
  const [options, ...rest] = args;
  const port = Number(process.env.SANDBOX_TLS_PORT);
  if (!port || !options?.host?.endsWith(".googleapis.com")) return connect.apply(this, args);
  return connect.call(this, { ...options, host: "127.0.0.1", port }, ...rest);
};
