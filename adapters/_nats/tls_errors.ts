// The client strips a TLS socket of its listeners after the handshake, and adds new ones a little
// later. A server's refusal of our certificate can come in between, and would end the process.
// Node announces no such socket, so `tls.connect` is wrapped while an attempt is under way.
import { AsyncLocalStorage } from "node:async_hooks";
import tls, { type TLSSocket } from "node:tls";

type Report = (error: Error) => void;

const reporting = new AsyncLocalStorage<Report>();
let attempts = 0;
let unwrap = () => {};

/** Runs `connect`, and gives `report` each error of its TLS sockets that nobody else hears. */
export async function hearingTlsErrors<T>(connect: () => Promise<T>, report: Report): Promise<T> {
  if (attempts++ === 0) unwrap = wrap();
  try {
    return await reporting.run(report, connect);
  } finally {
    if (--attempts === 0) unwrap();
  }
}

function wrap(): () => void {
  const original = tls.connect;
  const wrapper = tls.connect = (...args: unknown[]): TLSSocket => {
    const socket: TLSSocket = Reflect.apply(original, tls, args);
    const report = reporting.getStore();
    if (report) keepListening(socket, report);
    return socket;
  };
  return () => {
    if (tls.connect === wrapper) tls.connect = original;
  };
}

function keepListening(socket: TLSSocket, report: Report): void {
  const hear = (error: Error) => socket.listenerCount("error") === 1 && report(error);
  const remove = socket.removeAllListeners.bind(socket);
  socket.removeAllListeners = (...event: [name?: string | symbol]) =>
    remove(...event).off("error", hear).on("error", hear);
  socket.on("error", hear);
}
