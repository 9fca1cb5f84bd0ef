import process from "node:process";

/** What a shell reports for a process that each signal kills. */
const KILLED = { SIGINT: 130, SIGTERM: 143 };

/** One Ctrl-C comes twice when a task runner forwards what the terminal has already sent. */
const ECHO_TIME = 1000;

/** Keeps the process alive until SIGINT or SIGTERM. A second signal ends it at once. */
export function watchForStop(): { signal: Promise<string>; dispose(): void } {
  const keepAlive = setInterval(() => {}, 2 ** 30);
  const removals = [() => clearInterval(keepAlive)];
  let firstAt: number | undefined;
  const signal = new Promise<string>((resolve) => {
    for (const [name, code] of Object.entries(KILLED)) {
      const listener = () => {
        firstAt ??= performance.now();
        if (performance.now() - firstAt > ECHO_TIME) process.exit(code);
        resolve(name);
      };
      process.on(name, listener);
      removals.push(() => process.off(name, listener));
    }
  });
  return { signal, dispose: () => removals.forEach((remove) => remove()) };
}
