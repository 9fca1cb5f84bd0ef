export interface TemporaryFolder extends AsyncDisposable {
  readonly path: string;
  remove(): Promise<void>;
}

// `read` returns when the pipe from this process closes, however the process ended. The second
// try is for a server that was still writing as it died.
const REMOVE_AFTERWARDS = `read _; rm -rf "$1" || { sleep 1; rm -rf "$1"; }`;

/** A new folder that goes with `remove`, or at the latest when this process ends or is killed. */
export async function temporaryFolder(label: string): Promise<TemporaryFolder> {
  const path = await Deno.makeTempDir({ prefix: `waybill-${label}-` });
  const remover = new Deno.Command("/bin/sh", {
    args: ["-c", REMOVE_AFTERWARDS, "sh", path],
    env: { PATH: "/usr/bin:/bin" },
    stdin: "piped",
    stdout: "null",
    stderr: "null",
    detached: true,
  }).spawn();
  remover.unref();

  let removed: Promise<unknown> | undefined;
  async function remove(): Promise<void> {
    remover.ref();
    await (removed ??= remover.stdin.close().then(() => remover.status));
  }
  return { path, remove, [Symbol.asyncDispose]: remove };
}
