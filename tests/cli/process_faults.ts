// Services that put their process in trouble, for `waybill run` under Deno and under Node.

/** The ways to leave an error that nothing catches, and how each is logged. */
export const STRAYS = [
  { code: `Promise.reject(new Error("stray"))`, text: "unhandled rejection" },
  { code: `setTimeout(() => { throw new Error("stray"); })`, text: "uncaught error" },
];

/** It runs `stray` while it holds three events, each of which ends only once the drain has begun. */
export function strayingService(library: string | URL, stray: string): string {
  return `import { Service } from "${library}";
    let held = 0;
    export default new Service("s")
      .listen("hold", async (_, context) => {
        if (++held === 3) ${stray};
        while (context.status !== "stopping") await new Promise((go) => setTimeout(go, 5));
        console.log("finished");
      }, { broadcast: true })
      .task("begin", async ({ publish }) => {
        for (let n = 0; n < 3; n++) await publish("hold");
      })
      .onStop(() => console.log("tidied"));`;
}

/** It writes in every way while it answers calls, and then saves their outcomes in outcomes.json. */
export function talkativeService(library: string | URL): string {
  return `import { renameSync, writeFileSync } from "node:fs";
    import process from "node:process";
    import { Service } from "${library}";
    console.log("loading");
    export default new Service("s")
      .listen("talk", async (_, { log }) => {
        log.info("talking");
        console.log("out");
        console.error("error");
        for (const stream of [process.stdout, process.stderr]) {
          await new Promise((written) => stream.write("raw", written));
        }
        await new Promise((go) => setTimeout(go));
        return "done";
      })
      .task("ask", async ({ request }) => {
        const outcomes = [];
        for (let n = 0; n < 3; n++) outcomes.push(await request("talk").catch(String));
        writeFileSync("outcomes.part", JSON.stringify(outcomes));
        renameSync("outcomes.part", "outcomes.json");
      });`;
}

/** A program of its own, which logs to standard error and through functions that fail. */
export function loggingProgram(library: string | URL): string {
  return `import { connect, Service } from "${library}";
    const fail = () => { throw new Error("no log"); };
    for (const write of [undefined, fail, async () => fail()]) {
      const bus = await connect({ log: { write } });
      await bus.serve(new Service("s").listen("talk", (_, { log }) => log.info("talking")));
      await bus.request("talk");
      await bus.close();
      await new Promise((go) => setTimeout(go));
    }`;
}

const FULL_DISK = `exec "$@" >/dev/full 2>&1`;
const CLOSED_PIPE = `mkfifo pipe; : <pipe & exec >pipe 2>&1; wait; rm pipe; exec "$@"`;

/** Arguments for `sh`, before a command whose output and error are to fail. macOS has no /dev/full. */
export const BROKEN_OUTPUTS = Object.entries({
  "a closed pipe": ["-c", CLOSED_PIPE, "sh"],
  ...Deno.build.os === "linux" && { "a full disk": ["-c", FULL_DISK, "sh"] },
});
