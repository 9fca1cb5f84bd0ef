import process from "node:process";

/** Reports on standard error: in place on a terminal, and now and then to a log. Returns its end. */
export function showProgress(describe: () => string): () => void {
  const { stderr } = process;
  const clear = stderr.isTTY ? "\r\x1b[K" : "";
  const timer = setInterval(
    () => stderr.write(clear ? clear + describe() : `${describe()}\n`),
    clear ? 200 : 2000,
  );
  return () => {
    clearInterval(timer);
    if (clear) stderr.write(clear);
  };
}
