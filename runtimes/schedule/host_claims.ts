import { createHash } from "node:crypto";
import { accessSync, constants, lstatSync, mkdirSync } from "node:fs";
import { lstat, mkdir, readdir, unlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { CLAIM_LIFE } from "../../core/claim.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import { environmentVariable } from "../config/permitted.ts";
import { nodeProcess } from "../lazy_node.ts";

const PRIVATE = { recursive: true, mode: 0o700 };
const SWEEP_EVERY = CLAIM_LIFE / 5;

/** Claims among one user's processes and threads: empty files, which only one can create. */
export class HostClaims {
  readonly #folder: string;
  #sweptAt = -Infinity;

  constructor(parent = environmentVariable("TMPDIR") || environmentVariable("TEMP") || "/tmp") {
    try {
      const user = nodeProcess().getuid?.();
      this.#folder = join(parent, `waybill-claims-${user ?? "user"}`);
      mkdirSync(this.#folder, PRIVATE);
      const found = lstatSync(this.#folder);
      if (!found.isDirectory() || found.uid !== (user ?? found.uid)) {
        throw new Error(`${this.#folder} is not a folder of this user`);
      }
      accessSync(this.#folder, constants.W_OK);
    } catch (error) {
      throw new WaybillError(
        "config",
        `Cannot keep schedules: the broker cannot arbitrate, so ticks are claimed in ${parent}. ` +
          `Allow that, or set TMPDIR to a folder that can be written (${messageOf(error)})`,
      );
    }
  }

  async claim(name: string): Promise<boolean> {
    // A cleaner of temporary files may have taken it since the last tick.
    await mkdir(this.#folder, PRIVATE);
    await this.#sweep();
    const file = join(this.#folder, createHash("sha256").update(name).digest("hex"));
    try {
      await writeFile(file, "", { flag: "wx" });
      return true;
    } catch (error) {
      if ((error as { code?: string }).code === "EEXIST") return false;
      throw error;
    }
  }

  async #sweep(): Promise<void> {
    if (performance.now() - this.#sweptAt < SWEEP_EVERY) return;
    this.#sweptAt = performance.now();
    for (const name of await readdir(this.#folder)) {
      const file = join(this.#folder, name);
      // Others sweep too, so it may be gone at either step.
      const found = await lstat(file).catch(ignore);
      if (found && Date.now() - found.mtimeMs > CLAIM_LIFE) await unlink(file).catch(ignore);
    }
  }
}
