// Tells a server that only this machine can reach from one that others can.

/** Whether a host name or an IP address, with or without brackets, can only mean this machine. */
export function isLoopback(host: string): boolean {
  const name = host.toLowerCase().replace(/^\[(.*)\]$/, "$1");
  return name === "localhost" || name === "::1" || /^(::ffff:)?127(\.\d{1,3}){3}$/.test(name);
}

/**
 * What to log when `server` ("The admin server") is bound wider than loopback and asks for no
 * credentials. `fix` names the keys that would guard it ("admin.token").
 */
export function exposureWarning(
  { server, host, guarded, fix }: { server: string; host: string; guarded: boolean; fix: string },
): string | undefined {
  if (guarded || isLoopback(host)) return undefined;
  return `${server} is open on ${host} with no credentials, so anyone who can reach it can use ` +
    `it; set ${fix}, or bind it to 127.0.0.1`;
}
