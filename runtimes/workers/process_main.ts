// Where a worker process begins.
import process from "node:process";
import type { Note } from "./control.ts";
import { Work } from "./work.ts";

const WATCH_EVERY = 250;

const supervisor = Deno.ppid;
const work = new Work((note) => process.connected && process.send!(note, () => {}), "process");
work.guard((code) => process.exit(code));
process.on("message", (note) => work.control.receive(note as Note));

const leave = () => work.stop().finally(() => process.exit(0));
// A service manager may signal every process.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, leave);

// A supervisor that dies with a note unread resets the channel, and then Deno emits no "disconnect".
const watch = setInterval(() => Deno.ppid === supervisor || leaveAlone(), WATCH_EVERY);
process.on("disconnect", leaveAlone);
if (!process.connected) leaveAlone();

function leaveAlone(): void {
  clearInterval(watch);
  work.orphan();
  leave();
}
