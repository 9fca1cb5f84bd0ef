// Real libzmq, driven by a few lines of Python.
import assert from "node:assert/strict";
import { brokerTest, reservePort } from "../brokers/mod.ts";
import { PYTHON } from "../brokers/python_modules.ts";
import { until } from "../support/until.ts";

const PRELUDE = `
import json, sys, zmq
from zmq.utils.monitor import recv_monitor_message
context = zmq.Context()
context.rcvtimeo = context.sndtimeo = 30000
def socket(kind, bind=False, **options):
    made = context.socket(getattr(zmq, kind))
    for name, value in options.items(): setattr(made, name, value)
    (made.bind if bind else made.connect)("tcp://127.0.0.1:" + sys.argv[1])
    return made
def say(value): print(json.dumps(value, default=bytes.decode), flush=True)
def wait(): sys.stdin.readline()
def send(to, *frames): to.send_multipart([frame.encode() for frame in frames])
def ask(to, *frames):
    send(to, *frames)
    return to.recv_multipart()
`;

/** `heard` gives what the script `say`s, and `proceed` ends its `wait()`. */
export function libzmq(port: number, script: string) {
  const indent = /^\n( *)/.exec(script)?.[1] ?? "";
  const code = `${PRELUDE}${script.replaceAll(`\n${indent}`, "\n")}\ncontext.destroy(30000)`;
  const child = new Deno.Command(PYTHON, {
    args: ["-c", code, String(port)],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const input = child.stdin.getWriter();
  let output = "";
  let ended = false;
  const exited = (async () => {
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) output += text;
    await child.status;
    ended = true;
  })();
  async function kill() {
    try {
      child.kill("SIGKILL");
    } catch (error) {
      // Deno reports a child that has already ended with a TypeError.
      if (!(error instanceof TypeError)) throw error;
    }
    await Promise.allSettled([exited, input.close()]);
  }
  return {
    async heard(timeout = 40_000) {
      await until(() => ended || output.includes("\n"), "a line from Python", timeout);
      const [line, ...rest] = output.split("\n");
      assert.ok(line, "Python ended with nothing more to say");
      output = rest.join("\n");
      return JSON.parse(line);
    },
    proceed: () => input.write(Uint8Array.of(10)),
    kill,
    [Symbol.asyncDispose]: kill,
  };
}

/** A test that needs libzmq, and gets a free port and its URL. */
export function libzmqTest(title: string, test: (port: number, url: string) => Promise<void>) {
  brokerTest("python:zmq", title, async () => {
    using reserved = reservePort();
    await test(reserved.port, `zmq://127.0.0.1:${reserved.port}`);
  });
}
