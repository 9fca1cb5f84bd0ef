import { Buffer } from "node:buffer";
import { connect, createServer, type Socket } from "node:net";
import { reservePort } from "./port.ts";

export interface Proxy extends AsyncDisposable {
  readonly port: number;
  /** Discards all traffic without closing anything, on new connections too: a dead link. */
  swallow(): void;
  /** Discards only what the broker sends, so that it acts on requests that get no answer. */
  swallowAnswers(): void;
  /** Carries traffic again. Connections that lost anything are closed, since TCP has no gaps. */
  heal(): void;
  /** Closes every connection. New ones are still accepted. */
  cut(): void;
  /**
   * Opens another port, in front of `target`, that shares this one's faults. `rewrite` may change
   * each piece of what that server sends, given as Latin-1 text.
   */
  forward(target: number, rewrite?: Rewrite): Promise<number>;
  stop(): Promise<void>;
}

type Rewrite = (answer: string) => string;

interface Link {
  readonly sockets: Socket[];
  damaged: boolean;
}

/** Starts a loopback TCP proxy in front of the loopback port `target`. */
export async function startProxy(target: number): Promise<Proxy> {
  const links = new Set<Link>();
  let swallowing = false;
  let swallowingAnswers = false;

  function close(link: Link): void {
    links.delete(link);
    for (const socket of link.sockets) socket.destroy();
  }

  function carry(link: Link, from: Socket, to?: Socket, rewrite?: Rewrite): void {
    from.on("data", (bytes: Buffer) => {
      if (rewrite) bytes = Buffer.from(rewrite(bytes.toString("latin1")), "latin1");
      const unanswered = swallowingAnswers && from !== link.sockets[0];
      if (swallowing || unanswered || !to) link.damaged = true;
      else if (!to.write(bytes)) from.pause();
    });
    to?.on("drain", () => from.resume());
    // "close" follows every error.
    from.on("error", () => {});
    from.on("close", () => {
      if (swallowing) link.damaged = true;
      else to?.end();
      to?.resume();
      if (link.sockets.every((socket) => socket.destroyed)) links.delete(link);
    });
  }

  const closers: (() => Promise<void>)[] = [];
  async function forward(target: number, rewrite?: Rewrite): Promise<number> {
    const server = createServer({ noDelay: true }, (client) => {
      const broker = swallowing
        ? undefined
        : connect({ host: "127.0.0.1", port: target, noDelay: true });
      const link = { sockets: broker ? [client, broker] : [client], damaged: !broker };
      links.add(link);
      carry(link, client, broker);
      if (broker) carry(link, broker, client, rewrite);
    });
    const reserved = reservePort();
    await new Promise<void>((resolve, reject) => {
      server.once("error", reject).listen(reserved.port, "127.0.0.1", resolve);
    });
    closers.push(() => new Promise((resolve) => server.close(resolve)).then(reserved.release));
    return reserved.port;
  }

  const cut = () => links.forEach(close);
  async function stop(): Promise<void> {
    const closed = closers.map((closeServer) => closeServer());
    cut();
    await Promise.all(closed);
  }
  return {
    port: await forward(target),
    forward,
    swallow() {
      swallowing = true;
    },
    swallowAnswers() {
      swallowingAnswers = true;
    },
    heal() {
      swallowing = swallowingAnswers = false;
      for (const link of links) if (link.damaged) close(link);
    },
    cut,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
