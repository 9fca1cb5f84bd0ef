// Speaks Kafka's CreateAcls (version 1) itself, since Debian's clients are too old to have it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";

const CREATE_ACLS = 30;
const [TOPIC, GROUP] = [2, 3];
const [READ, WRITE] = [3, 4];
const LITERAL = 3, ALLOW = 3;

/** Lets `user` read and write every topic and join every group, but create nothing. */
export async function allowUse(url: string, user: string): Promise<void> {
  for (const [resource, operation] of [[TOPIC, READ], [TOPIC, WRITE], [GROUP, READ]]) {
    const header = [int16(CREATE_ACLS), int16(1), int32(0), text("")];
    const what = [[resource], text("*"), [LITERAL]];
    const who = [text(`User:${user}`), text("*"), [operation, ALLOW]];
    const request = [header, [int32(1)], what, who].flat(2);

    using connection = await Deno.connect({ hostname: "127.0.0.1", port: +new URL(url).port });
    await connection.write(Buffer.from([...int32(request.length), ...request]));
    // Size, correlation id, throttle time, count, error code.
    const answer = Buffer.alloc(18, 0xff);
    await connection.read(answer);
    assert.equal(answer.readInt16BE(16), 0, "Kafka's error code");
  }
}

const int16 = (value: number) => [value >> 8, value & 0xff];
const int32 = (value: number) => [0, 0, ...int16(value)];
const text = (value: string) => [...int16(value.length), ...Buffer.from(value)];
