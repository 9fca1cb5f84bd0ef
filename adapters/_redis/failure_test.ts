import assert from "node:assert/strict";
import { failureOf, isFromReplica, refusalOf } from "./failure.ts";

const IN_REDIS_6 = "ERR Error running script (call to f_0a1b): @user_script:9: @user_script: 9: ";

const REPLIES = {
  unavailable: [
    "LOADING Redis is loading the dataset in memory",
    "LOADING Valkey is loading the dataset in memory",
    "BUSY Redis is busy running a script.",
    "OOM command not allowed when used memory > 'maxmemory'. script: 0a1b, on @user_script:9.",
    `${IN_REDIS_6}-OOM command not allowed when used memory > 'maxmemory'.`,
    "MISCONF Errors writing to the AOF file: No space left on device",
    "NOREPLICAS Not enough good replicas to write.",
    "TRYAGAIN Multiple keys request during rehashing of slot",
    "ERR max number of clients reached",
    "ERR Script killed by user with SCRIPT KILL...",
  ],
  unauthorized: [
    "NOAUTH Authentication required.",
    "WRONGPASS invalid username-password pair or user is disabled.",
    "NOPERM No permissions to access a channel",
    "DENIED Redis is running in protected mode",
    "ERR ACL failure in script: No permissions to access a key",
    "ERR The user executing the script can't access at least one of the keys",
    `${IN_REDIS_6}The user executing the script can't run this command or subcommand`,
    "ERR Protocol error: unauthenticated bulk length",
  ],
  too_large: ["ERR Protocol error: invalid bulk length"],
  config: [
    "WRONGTYPE Operation against a key holding the wrong kind of value",
    "ERR DB index is out of range",
    "MOVED 3999 127.0.0.1:6381",
    "CROSSSLOT Keys in request don't hash to the same slot",
    "BUSYKEY Target key name already exists.",
    "the key rsmq:BUSY holds a string where an RSMQ queue has a zset",
  ],
};

const FROM_REPLICAS = [
  "READONLY You can't write against a read only replica.",
  `${IN_REDIS_6}-READONLY You can't write against a read only replica.`,
  "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.",
  "UNBLOCKED force unblock from blocking operation, instance state changed",
  "REDIRECT 127.0.0.1:6380",
  "ERR WAIT cannot be used with replica instances.",
];

Deno.test("each of Redis's refusals is passing or final, and says nothing of a replica", () => {
  for (const [code, replies] of Object.entries(REPLIES)) {
    for (const reply of replies) {
      const error = refusalOf(reply);
      assert.deepEqual([error.code, isFromReplica(error)], [code, false], reply);
    }
  }
});

Deno.test("a replica's refusals are passing, and are known as a replica's", () => {
  for (const reply of FROM_REPLICAS) {
    const error = refusalOf(reply);
    assert.deepEqual([error.code, isFromReplica(error)], ["unavailable", true], reply);
  }
});

Deno.test("a host's name is not taken for a word about its certificate", () => {
  const unknown = new Error("getaddrinfo ENOTFOUND certificates-redis");
  assert.equal(failureOf(Object.assign(unknown, { syscall: "getaddrinfo" })).code, "unavailable");
});
