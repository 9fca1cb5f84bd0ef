import { deferred } from "../../core/deferred.ts";
import type { Note } from "./control.ts";
import type { StartHost } from "./host.ts";

export const startThread: StartHost = (receive) => {
  const thread = new Worker(new URL("./thread_main.ts", import.meta.url), { type: "module" });
  const ended = deferred<string>();
  const end = (how: string) => {
    thread.terminate();
    ended.resolve(how);
  };
  thread.onmessage = ({ data }: MessageEvent<Note | { exit: number }>) =>
    "exit" in data ? end(`exit code ${data.exit}`) : receive(data);
  thread.onerror = (event) => {
    // Otherwise the error is thrown again in this thread.
    event.preventDefault();
    end(`${event.message} at ${event.filename}:${event.lineno}`);
  };
  return {
    pid: Deno.pid,
    post: (note, transfer = []) => thread.postMessage(note, transfer),
    ended: ended.promise,
    dismiss: () => end("dismissed"),
    kill: () => end("terminated"),
  };
};
