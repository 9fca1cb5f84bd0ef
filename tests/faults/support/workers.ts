import { fileURLToPath } from "node:url";
import { CLI } from "../../cli/waybill.ts";
import { type DenoProcess, spawnProgram } from "../../support/process.ts";

const MODULE = fileURLToPath(new URL("worker.ts", import.meta.url));
const START_TIMEOUT = 120_000;
/** How long a busy listener holds its thread: more than the default lease. */
export const LONG_WORK = 12_000;

/** The processes that serve worker.ts, and what can happen to them. */
export class Workers implements AsyncDisposable {
  readonly running: DenoProcess[] = [];
  readonly #all: DenoProcess[] = [];

  constructor(private readonly configFile: string, private readonly runLog: string) {}

  /** In bytes, of any one of them. */
  get peakMemory(): number {
    const samples = this.#all.flatMap(({ lines }) => lines.filter(isMemorySample));
    return samples.reduce((most, line) => Math.max(most, Number(line.split(" ")[1])), 0);
  }

  /** The end of what each has logged. */
  get logs(): string {
    return this.#all.slice(-4).map(({ pid, lines }) =>
      [`Worker ${pid}:`, ...lines.filter((line) => !isMemorySample(line)).slice(-12)].join("\n")
    ).join("\n");
  }

  async start(): Promise<void> {
    const env = { RUN_LOG: this.runLog };
    const worker = spawnProgram(CLI, ["run", MODULE, "--config", this.configFile], { env });
    this.#all.push(worker);
    await worker.waitForLine("ready; listening", START_TIMEOUT);
    this.running.push(worker);
  }

  async kill(index: number): Promise<void> {
    await this.running.splice(index, 1)[0][Symbol.asyncDispose]();
  }

  /** Replaces the oldest, as a rolling deploy does: the new one is ready before the old one goes. */
  async replace(): Promise<void> {
    await this.start();
    const old = this.running.shift()!;
    old.signal("SIGTERM");
    const { code } = await old.waitForExit();
    if (code !== 0) throw new Error(`A worker that was asked to stop ended with ${code}`);
  }

  keepBusy(index: number): void {
    this.running[index].signal("SIGUSR2");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#all.map((worker) => worker[Symbol.asyncDispose]()));
  }
}

function isMemorySample(line: string): boolean {
  return line.startsWith("memory ");
}
