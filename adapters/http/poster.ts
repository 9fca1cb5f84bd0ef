// Plain POSTs to the servers that routes name with an `address`.
import http, { type ClientRequest, type IncomingMessage } from "node:http";
import https from "node:https";
import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { readCallHeader } from "../../core/call_header.ts";
import { text } from "../../core/codec.ts";
import { BODY } from "../../core/empty_body.ts";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import { badReply, controlFrame, errorFrame, isBadReply } from "../../core/frames.ts";
import type { Frame, Outgoing, WireHeaders } from "../../core/packet.ts";
import { CALL, CONTENT_TYPE, FROM, UPLOAD } from "../../core/wire.ts";
import { addressUrl } from "./addresses.ts";
import { connectionFailure } from "./dial.ts";
import { codeOf } from "./refusal.ts";
import { RenewingAgent } from "./renewed_tls.ts";
import type { Tokens } from "./tokens.ts";
import { EVENT, LONGEST_TIMEOUT, OF_THE_EXCHANGE, readPayload, TIMEOUT } from "./wire.ts";

/** Idle connections go before the 5 s after which many servers close them under a request. */
const POOL = { keepAlive: true, noDelay: true, maxSockets: 256, timeout: 4000 };

export class Poster {
  readonly #settings: BrokerSettings;
  readonly #host: Host;
  readonly #tokens: Tokens;
  /** The origins of the peers. Only they are shown this broker's tokens. */
  readonly #peers: readonly string[];
  readonly #agents: Record<string, http.Agent>;
  readonly #open = new Set<ClientRequest>();
  /** By address, the last event that waits or is on its way. */
  readonly #last = new Map<string, Promise<void>>();
  #closed = false;

  constructor(settings: BrokerSettings, host: Host, tokens: Tokens, peers: readonly string[]) {
    this.#settings = settings;
    this.#host = host;
    this.#tokens = tokens;
    this.#peers = peers;
    this.#agents = {
      "http:": new http.Agent({ ...POOL, ...settings.client }),
      "https:": new RenewingAgent(POOL, settings, host),
    };
  }

  /** One at a time, for their order. When one has to be sent again, so do those behind it. */
  publish(event: Outgoing, address: string): Promise<void> {
    const send = async () => {
      if (event.withdrawn) return;
      await this.#post(event, address, { [EVENT]: "true" }, this.#settings.sendTimeout);
    };
    const sent = (this.#last.get(address) ?? Promise.resolve()).then(
      send,
      (error) => error.code === "unavailable" ? Promise.reject(error) : send(),
    );
    this.#last.set(address, sent);
    sent.catch(ignore).then(() => this.#last.get(address) === sent && this.#last.delete(address));
    return sent;
  }

  call(call: Outgoing, address: string, slot: string): void {
    if (call.headers[UPLOAD] !== undefined) {
      throw new WaybillError("invalid", "An upload cannot go to an address, which takes one POST");
    }
    const { kind, remaining } = readCallHeader(call.headers[CALL])!;
    const timeout = Math.min(Math.ceil(remaining), LONGEST_TIMEOUT);
    // The core cancels those listeners that have announced themselves.
    const announce = (request: ClientRequest) => {
      if (kind === "gather") return;
      const open = controlFrame("open");
      open.headers[FROM] = "http";
      this.#host.receive(slot, open, { send: () => void request.destroy() });
    };
    this.#post(call, address, { [TIMEOUT]: String(timeout) }, timeout, announce).then(
      (answer) => this.#host.receive(slot, answer),
      // Only a frame carries the mark that it was the answer which was at fault.
      (error) =>
        isBadReply(error)
          ? this.#host.receive(slot, errorFrame(error))
          : this.#host.fail(slot, error),
    );
  }

  close(): void {
    this.#closed = true;
    for (const request of this.#open) request.destroy();
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  async #post(
    { topic, payload, headers: given }: Outgoing,
    address: string,
    own: WireHeaders,
    timeout: number,
    started?: (request: ClientRequest) => void,
  ): Promise<Frame> {
    if (this.#closed) throw new WaybillError("closed", "The bus is closed");
    const url = addressUrl(address, this.#peers[0]);
    const label = url.origin + url.pathname;
    const headers = {
      ...this.#peers.includes(url.origin) && this.#tokens.showFor(topic),
      ...Object.fromEntries(Object.entries(given).filter(([name]) => !OF_THE_EXCHANGE.has(name))),
      ...own,
      "content-length": payload.length,
    };
    const request = (url.protocol === "https:" ? https : http)
      .request(url, { method: "POST", headers, agent: this.#agents[url.protocol] });
    let timer: ReturnType<typeof setTimeout> | undefined;
    this.#open.add(request);
    try {
      return await new Promise<Frame>((resolve, reject) => {
        const silence = `No answer from ${label} within ${timeout} ms`;
        timer = setTimeout(() => reject(new WaybillError("timeout", silence)), timeout);
        request.on("error", (error) => reject(connectionFailure(label, error)));
        request.on("response", (response) => this.#read(response, label).then(resolve, reject));
        request.end(payload);
        started?.(request);
      });
    } catch (error) {
      request.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
      this.#open.delete(request);
    }
  }

  async #read(response: IncomingMessage, label: string): Promise<Frame> {
    const { statusCode: status = 0, headers: { [CONTENT_TYPE]: type } } = response;
    const limit = this.#settings.limits.body;
    const payload = await readPayload(response, limit, `The answer from ${label}`)
      .catch((error) => Promise.reject(error.code === "too_large" ? badReply(error) : error));
    if (status >= 300) {
      const said = JSON.stringify(new TextDecoder().decode(payload.subarray(0, 300)));
      throw new WaybillError(codeOf(status), `${label} answered ${status}: ${said}`);
    }
    const headers: WireHeaders = { [FROM]: "http" };
    // Web frameworks call any string, and an empty answer too, text/html.
    if (type && payload.length > 0) {
      headers[CONTENT_TYPE] = type.startsWith("text/html") ? text.contentType : type;
    }
    if (status === 204) headers[BODY] = "none";
    return { payload, headers };
  }
}
