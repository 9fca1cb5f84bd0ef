import { reservePort } from "../brokers/mod.ts";

/** A config with a free admin port, and ways to read that port. */
export function adminPort(admin = {}, rest = {}) {
  const reserved = reservePort();
  const { port } = reserved, url = `http://127.0.0.1:${port}`;
  async function get(path: string, init?: RequestInit) {
    const response = await fetch(url + path, init), text = await response.text();
    const json = response.headers.get("content-type")?.includes("json") && JSON.parse(text);
    return { status: response.status, text, json };
  }
  /** The sum of a metric's series that hold `label`. */
  async function metric(name: string, label = "") {
    const lines = (await get("/metrics")).text.split("\n")
      .filter((line) => line.split(/[{ ]/)[0] === name && line.includes(label));
    return lines.length ? lines.reduce((sum, line) => sum + +line.split(" ").at(-1), 0) : NaN;
  }
  const config = { admin: { port, ...admin }, log: { write() {} }, ...rest };
  return { port, url, config, get, metric, [Symbol.dispose]: reserved.release };
}
