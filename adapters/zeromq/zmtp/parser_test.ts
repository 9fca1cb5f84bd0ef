import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Breach } from "./breach.ts";
import { sizeOf, writeCommand, writeMessages } from "./frames.ts";
import { writeGreeting } from "./greeting.ts";
import { Handshake } from "./handshake.ts";
import { writeMetadata } from "./metadata.ts";
import { Parser } from "./parser.ts";

const SEED = Number(Deno.env.get("WAYBILL_TEST_SEED") ?? 37);
const LARGEST = 100_000;
const GREETING = writeGreeting("NULL", false);

/** Runs `round` with a new seed each time, and names the seed that fails. */
function fuzz(rounds, round) {
  for (let seed = SEED; seed < SEED + rounds; seed++) {
    let state = seed;
    const below = (limit) => {
      state = state + 0x9e3779b9 | 0;
      const mixed = Math.imul(state ^ state >>> 16, 0x21f0aaad);
      return (Math.imul(mixed ^ mixed >>> 15, 0x735a2d97) >>> 8) % limit;
    };
    try {
      round(below, (length) => new Uint8Array(length).map(() => below(256)));
    } catch (cause) {
      throw new Error(`Failed with WAYBILL_TEST_SEED=${seed}`, { cause });
    }
  }
}

function traffic(below, bytes) {
  const expected = [{ modern: true, mechanism: "NULL" }];
  const written = [GREETING];
  const length = () => below(50) ? [0, 1, 255, 256, below(600)][below(5)] : below(20_000);
  for (let count = 1 + below(12); count > 0; count--) {
    if (below(4) === 0) {
      const data = bytes(below(400));
      expected.push({ name: "PING", data });
      written.push(writeCommand("PING", data));
    } else {
      const parts = Array.from({ length: 1 + below(4) }, () => bytes(length()));
      expected.push(parts);
      written.push(writeMessages([parts], sizeOf(parts)));
    }
  }
  return { expected, stream: Buffer.concat(written) };
}

function parse(stream, nextSize = () => stream.length) {
  const seen = [];
  const parser = new Parser({
    greeting: (greeting) => seen.push(greeting),
    command: (name, data) => seen.push({ name, data }),
    message: (parts) => seen.push(parts),
  });
  parser.largest = LARGEST;
  try {
    for (let at = 0; at < stream.length;) parser.push(stream.subarray(at, at += nextSize()));
  } catch (error) {
    if (!(error instanceof Breach)) throw error;
    return { seen, breach: error.message };
  }
  return { seen };
}

const breachAfterGreeting = (...bytes) => parse(Buffer.from([...GREETING, ...bytes])).breach;

Deno.test("any split of valid bytes gives the same frames", () => {
  fuzz(300, (below, bytes) => {
    const { expected, stream } = traffic(below, bytes);
    for (const most of [1, 7, 300, stream.length]) {
      assert.deepEqual(parse(stream, () => 1 + below(most)), { seen: expected });
    }
  });
});

Deno.test("damaged bytes give frames or a breach, the same however they are split", () => {
  let breaches = 0;
  fuzz(1000, (below, bytes) => {
    const { stream } = traffic(below, bytes);
    for (let hits = 1 + below(8); hits > 0; hits--) stream[below(200)] = below(256);
    const whole = parse(stream);
    assert.deepEqual(parse(stream, () => 1 + below(40)), whole);
    if (whole.breach) breaches++;
  });
  assert.ok(breaches > 100, `only ${breaches} streams were refused`);
});

Deno.test("garbage is refused within a greeting's length, and within a few frames after one", () => {
  fuzz(1000, (_, bytes) => {
    assert.ok(parse(bytes(64)).breach);
    assert.ok(breachAfterGreeting(...bytes(1500)));
  });
  assert.match(parse(Buffer.from("G")).breach, /does not speak ZMTP/);
  assert.match(parse(GREETING.with(10, 1).subarray(0, 11)).breach, /older than 3.0/);
});

Deno.test("an oversized length is refused before any of its body has come", () => {
  fuzz(1000, (below, bytes) => {
    const length = bytes(8).fill(0, 0, below(5));
    length[4] |= 1;
    assert.match(breachAfterGreeting([2, 3, 6][below(3)], ...length), /over the limit/);
  });
});

Deno.test("the limit is on a whole message, in bytes and in frames", () => {
  const breachOf = (parts) =>
    parse(Buffer.concat([GREETING, writeMessages([parts, parts], 2 * sizeOf(parts))])).breach;
  const half = new Uint8Array(LARGEST / 2);
  assert.equal(breachOf([half, half]), undefined);
  assert.match(breachOf([half, half, Uint8Array.of(0)]), /over the limit of 100000 bytes/);
  assert.equal(breachOf(Array(64).fill(new Uint8Array())), undefined);
  assert.match(breachOf(Array(65).fill(new Uint8Array())), /more than 64 frames/);
});

Deno.test("a message before the end of the handshake is refused", () => {
  const parser = new Parser({ greeting() {} });
  assert.throws(() => parser.push(Buffer.from([...GREETING, 0])), /before the handshake ended/);
});

Deno.test("damaged metadata ends a handshake with a breach or not at all", () => {
  let breaches = 0;
  fuzz(1000, (below) => {
    const data = writeMetadata({ "Socket-Type": "REQ", "Identity": "me" });
    data[below(data.length)] = below(256);
    const handshake = new Handshake({ type: "ROUTER" }, true, () => {});
    try {
      const properties = handshake.command("READY", data.subarray(0, data.length - below(3)));
      assert.equal(properties.get("socket-type"), "REQ");
    } catch (error) {
      if (!(error instanceof Breach)) throw error;
      breaches++;
    }
  });
  assert.ok(breaches > 500 && breaches < 1000, `${breaches} handshakes were refused`);
});
