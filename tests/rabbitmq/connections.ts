import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Socket } from "node:net";
import { Service } from "../../mod.ts";
import { type Certificates, type KeyPair, reservePort, startProxy } from "../brokers/mod.ts";
import { holdingProxy } from "../support/holding_proxy.ts";
import { spawnProgram } from "../support/process.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { until } from "../support/until.ts";
import type { Cases, Site } from "./site.ts";

export const PASSWORD = "s3cret/#";

const HEARTBEAT = Buffer.of(8, 0, 0, 0, 0, 0, 0, 0xce);

const echo = () => new Service("s").listen("echo", ({ body }) => body);

export function connections(
  tlsPort: number,
  { ca, wrongCa, client }: Certificates,
  stranger: KeyPair,
): Cases {
  const secure = `amqps://127.0.0.1:${tlsPort}`;
  return {
    async "TLS works with a private authority and a client certificate"(site) {
      const bus = await site.bus({ url: secure, tls: { ca, ...client } });
      await bus.serve(echo());
      const body = "x".repeat(300_000);
      assert.equal(await bus.request("echo", body), body);
    },

    async "a wrong authority, or no client certificate, is refused with the cause"(site) {
      await assert.rejects(site.bus({ url: secure, tls: { ca: wrongCa, ...client } }), {
        code: "config",
        message: /TLS failed.*(certificate|issuer)/i,
      });
      await assert.rejects(site.bus({ url: secure, tls: { ca } }), {
        message: /certificate|handshake|ECONNRESET|EPIPE/i,
      });
    },

    async "a wrong password is unauthorized, and is not shown"(site) {
      const error = await site.bus({ user: "ann", password: "not-it" }).catch((error) => error);
      assert.equal(error.code, "unauthorized");
      assert.match(error.message, /user name or password/);
      assert.doesNotMatch(Deno.inspect(error), /not-it/);
    },

    async "a wrong password is unauthorized behind a dead and a silent server too"(site) {
      using dead = reservePort();
      await using silent = await startProxy(Number(new URL(site.url).port));
      silent.swallow();
      const url = site.url.replace("//", `//127.0.0.1:${dead.port},127.0.0.1:${silent.port},`);
      // A share of this timeout would outlast the test run.
      const login = { url, user: "ann", password: "not-it", connectTimeout: "24h" };
      await assert.rejects(site.bus(login), { code: "unauthorized" });
    },

    async "a limit on connections passes, and is named"(site) {
      const named = async () => {
        const error = await site.bus({ url: `${site.url}/full`, connectTimeout: 2000 })
          .catch((error) => error);
        assert.equal(error.code, "unavailable");
        return /connection limit \(0\) is reached/.test(error.message);
      };
      // On a busy machine the time can end before the server has answered.
      await until(named, "the limit to be named", 60_000);
    },

    async "a certificate's files are read again on reconnecting"(site) {
      await using folder = await temporaryFolder("renewal");
      await using proxy = await startProxy(tlsPort);
      const files = { cert: `${folder.path}/cert.pem`, key: `${folder.path}/key.pem` };
      const install = (pair: KeyPair) => {
        for (const kind of ["cert", "key"] as const) Deno.copyFileSync(pair[kind], files[kind]);
      };
      install(client);
      const url = `amqps://127.0.0.1:${proxy.port}`;
      await using bus = await site.bus({ url, tls: { ca, ...files } });
      await bus.serve(echo());
      install(stranger);
      proxy.cut();
      await site.logged("cannot reconnect yet");
      install(client);
      await site.logged("broker is back");
      assert.equal(await bus.request("echo", 1), 1);
    },

    async "virtual hosts keep buses apart, and a missing one is named"(site) {
      const login = { url: `${site.url}/shop%2Feu`, user: "ann", password: PASSWORD };
      await (await site.bus(login)).serve(echo());
      assert.equal(await (await site.bus(login)).request("echo", 1), 1);
      await assert.rejects((await site.bus()).request("echo", 1), { code: "no_listener" });
      await assert.rejects(site.bus({ url: `${site.url}/absent` }), {
        code: "unauthorized",
        message: /virtual host "absent"/,
      });
    },

    async "an event that the user may not send fails alone, as unauthorized"(site) {
      const login = { url: `${site.url}/shop%2Feu`, user: "ann", password: PASSWORD };
      const bus = await site.bus(login, { routes: { closed: { exchange: "amq.topic" } } });
      const { service, bodies } = recorder("open");
      await bus.serve(service);
      await Promise.all([
        assert.rejects(bus.publish("closed"), { code: "unauthorized", message: /amq\.topic/ }),
        bus.publish("open", 1),
      ]);
      assert.deepEqual(await bodies(1), [1]);
    },

    async "a server that is silent is passed over for the next"(site) {
      await using silent = await startProxy(Number(new URL(site.url).port));
      silent.swallow();
      const url = site.url.replace("//", `//127.0.0.1:${silent.port},`);
      const bus = await site.bus({ url, connectTimeout: 10_000 });
      await bus.serve(echo());
      assert.equal(await bus.request("echo", 1), 1);
    },

    async "no heartbeat is skipped for having sent something else"(site) {
      await using proxy = await holdingProxy(Number(new URL(site.url).port));
      await using bus = await site.bus({ url: `amqp://127.0.0.1:${proxy.port}` });
      await bus.publish("t");
      let sender: Socket | undefined, beats = 0;
      proxy.inspect = (sent, by) => {
        if (sent.includes("chatter")) sender = by;
        if (by === sender && sent.includes(HEARTBEAT)) beats++;
      };
      await until(
        () => bus.publish("t", "chatter").then(() => beats >= 2),
        "two heartbeats",
        60_000,
      );
    },

    async "an idle process prints nothing, and ends by itself once closed"({ url, namespace }) {
      await using idle = spawnProgram(new URL("idle.ts", import.meta.url), [url, namespace]);
      const { code, stdout, stderr } = await idle.exited;
      assert.deepEqual([code, stdout, stderr], [0, "answered\n", ""]);
    },
  };
}

/** It watches every socket of the process, so nothing else may connect meanwhile. */
export async function nagleIsOff(site: Site): Promise<void> {
  const { setNoDelay } = Socket.prototype;
  const settings = new Map<Socket, boolean | undefined>();
  Socket.prototype.setNoDelay = function (noDelay) {
    settings.set(this, noDelay);
    return setNoDelay.call(this, noDelay);
  };
  try {
    await site.bus();
  } finally {
    Socket.prototype.setNoDelay = setNoDelay;
  }
  assert.deepEqual([...settings.values()], [true, true]);
}
