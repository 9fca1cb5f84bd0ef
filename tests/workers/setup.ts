import { run } from "../../mod.ts";

export const SERVICES = new URL("services.ts", import.meta.url);

/** Runs the services, and records what the hooks and the log are told. */
export async function watchedRun(config) {
  const starts = [], exits = [], figures = [], logs = [], order: string[] = [];
  const running = await run(SERVICES, {
    config: { ...config, log: { write: (entry) => logs.push(entry) } },
    onWorkerStart: (worker) => (starts.push(worker), order.push(`start ${worker.id}`)),
    onWorkerExit: (
      worker,
      exit,
    ) => (exits.push({ ...worker, ...exit }), order.push(`exit ${worker.id}`)),
    onWorkerMemory: (worker, memory) => figures.push({ ...worker, ...memory }),
  });
  return { ...running, starts, exits, figures, logs, order };
}

/** A zombie counts as gone: whether anything reaps an orphan is up to the system. */
export function isAlive(pid: number): boolean {
  const { stdout } = new Deno.Command("ps", { args: ["-o", "stat=", "-p", `${pid}`] }).outputSync();
  return /^\s*[^Z\s]/.test(new TextDecoder().decode(stdout));
}
