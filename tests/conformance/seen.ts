import assert from "node:assert/strict";
import type { Message } from "../../mod.ts";
import { eventually } from "./waiting.ts";

/** A record of what happened, which a case can wait on. */
export class Seen<Item = unknown> {
  readonly items: Item[] = [];

  readonly add = (item: Item): void => void this.items.push(item);

  /** Resolves with all the items once there are `count` or more. */
  async atLeast(count: number): Promise<Item[]> {
    await eventually(() => this.items.length >= count, () => `${count} items; ${this.#state()}`);
    return this.items;
  }

  async first(): Promise<Item> {
    return (await this.atLeast(1))[0];
  }

  async find(test: (item: Item) => boolean): Promise<Item> {
    await eventually(() => this.items.some(test), () => `${test}; ${this.#state()}`);
    return this.items.find(test)!;
  }

  /** These items and no others, in this order. */
  async exactly(expected: Item[]): Promise<void> {
    assert.deepEqual(await this.atLeast(expected.length), expected);
  }

  /** These strings or numbers and no others, in any order. */
  async unordered(expected: Item[]): Promise<void> {
    assert.deepEqual((await this.atLeast(expected.length)).toSorted(), expected.toSorted());
  }

  #state(): string {
    return `saw ${this.items.length}, ending ${Deno.inspect(this.items.slice(-8), { depth: 2 })}`;
  }
}

/** The bodies of the messages given to `listener`. */
export class Bodies extends Seen {
  readonly listener = ({ body }: Message): void => this.add(body);
}
