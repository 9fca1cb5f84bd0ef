// Where a worker process begins.
import process from "node:process";
import type { Note } from "./control.ts";
import { Work } from "./work.ts";

const work = new Work((note) => process.connected && process.send!(note, () => {}), "process");
process.on("message", (note) => work.control.receive(note as Note));

// The channel closes however the supervisor ends. A service manager may signal every process.
const leave = () => work.stop().finally(() => process.exit(0));
for (const event of ["disconnect", "SIGINT", "SIGTERM"]) process.on(event, leave);
if (!process.connected) leave();
