import process from "node:process";

/** The microseconds that all threads of this process have run so far. */
export function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}
