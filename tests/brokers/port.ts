// Asking the system for a free port is a race: until the server binds it, and again while the
// server is down, any outgoing connection may take it. So ports come from below the ephemeral
// range (which starts at 32768 on Linux and 49152 elsewhere), in pairs: the even one is for the
// server, and listening on the odd one claims the pair against every other test process.
const FIRST_PORT = 20_000;
const PAIRS = 6_000;

export interface ReservedPort extends Disposable {
  readonly port: number;
  release(): void;
}

/** A free loopback port that no other test gets until it is released or this process ends. */
export function reservePort(): ReservedPort {
  const start = Math.floor(Math.random() * PAIRS);
  for (let step = 0; step < PAIRS; step++) {
    const port = FIRST_PORT + 2 * ((start + step) % PAIRS);
    let claim = tryListen(port + 1);
    if (!claim) continue;
    const release = () => {
      claim?.close();
      claim = undefined;
    };
    const probe = tryListen(port);
    probe?.close();
    if (probe) return { port, release, [Symbol.dispose]: release };
    release();
  }
  throw new Error(`No loopback port is free from ${FIRST_PORT} to ${FIRST_PORT + 2 * PAIRS}`);
}

function tryListen(port: number): Deno.Listener | undefined {
  try {
    return Deno.listen({ hostname: "127.0.0.1", port });
  } catch (error) {
    if (error instanceof Deno.errors.AddrInUse) return undefined;
    throw error;
  }
}
