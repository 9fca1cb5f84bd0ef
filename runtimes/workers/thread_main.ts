// Where a worker thread begins.
import { nodeProcess } from "../lazy_node.ts";
import type { Note } from "./control.ts";
import { Work } from "./work.ts";

const thread = self as unknown as MessagePort;
const post = thread.postMessage.bind(thread);
const work = new Work((note, transfer = []) => post(note, transfer), "thread");
thread.addEventListener("message", ({ data }: MessageEvent<Note>) => work.control.receive(data));

// Deno tells the parent nothing when a thread ends itself.
const close = thread.close.bind(thread);
const exit = (code = 0) => {
  post({ exit: code });
  close();
};
for (const owner of [Deno, nodeProcess()]) Object.defineProperty(owner, "exit", { value: exit });
thread.close = exit;
work.guard(exit);
