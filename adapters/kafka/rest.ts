/** The pause of a loop, which others can shorten. */
export class Rest {
  #timer?: ReturnType<typeof setTimeout>;
  #until = 0;
  #wake?: () => void;

  take(time: number): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      this.#endIn(time);
    });
  }

  endWithin(time: number): void {
    if (this.#wake && this.#until > performance.now() + time) this.#endIn(time);
  }

  end(): void {
    clearTimeout(this.#timer);
    this.#wake?.();
    this.#wake = undefined;
  }

  #endIn(time: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.end(), time);
    this.#until = performance.now() + time;
  }
}
