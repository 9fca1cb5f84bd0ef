/** What workers, alive or dead, have printed. Each line is read once, however often it is asked. */
export class Tally {
  readonly #outputs: { readonly lines: readonly string[]; read: number }[] = [];
  readonly #done = new Set<number>();
  #fatalStarts = 0;

  follow(lines: readonly string[]): void {
    this.#outputs.push({ lines, read: 0 });
  }

  /** The jobs that were finished at least once. */
  get done(): ReadonlySet<number> {
    this.#catchUp();
    return this.#done;
  }

  /** How often a job that hangs or kills was started. */
  get fatalStarts(): number {
    this.#catchUp();
    return this.#fatalStarts;
  }

  #catchUp(): void {
    for (const output of this.#outputs) {
      while (output.read < output.lines.length) {
        const [word, job] = output.lines[output.read++].split(" ");
        if (word === "done") this.#done.add(Number(job));
        if (word === "started") this.#fatalStarts++;
      }
    }
  }
}
