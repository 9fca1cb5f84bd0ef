import { hasToken, keepToken } from "./api.ts";
import { code, h, note, type View } from "./view.ts";

interface Submission {
  readonly target: { readonly token: { readonly value: string } };
  preventDefault(): void;
}

export function tokenForm(retry: () => void): View[] {
  const onsubmit = (event: Submission) => {
    event.preventDefault();
    keepToken(event.target.token.value.trim());
    retry();
  };
  const input = h("input", {
    name: "token",
    type: "password",
    required: true,
    // A header can carry nothing else.
    pattern: "[ -~]+",
    "aria-label": "Token",
  });
  const refused = hasToken() && h("span.toned.bad", {}, " That token was refused.");
  return [
    note("This needs the config's ", code("admin.token"), ".", refused),
    h("form", { onsubmit }, input, h("button.primary", {}, "Unlock")),
  ];
}
