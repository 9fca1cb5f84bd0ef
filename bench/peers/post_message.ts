// One `postMessage` each way for each call, and a Map, with no timeouts or errors.
import { compete } from "../round.ts";

const ECHO = "data:text/javascript,onmessage = ({ data }) => postMessage(data)";

await compete((_url, stack) => {
  const worker = stack.adopt(new Worker(ECHO, { type: "module" }), (worker) => worker.terminate());
  const waiting = new Map<number, (answer: unknown) => void>();
  worker.onmessage = ({ data: { id, body } }) => {
    waiting.get(id)?.(body);
    waiting.delete(id);
  };
  let id = 0;
  return Promise.resolve((body) =>
    new Promise((resolve) => {
      waiting.set(++id, resolve);
      worker.postMessage({ id, body });
    })
  );
});
