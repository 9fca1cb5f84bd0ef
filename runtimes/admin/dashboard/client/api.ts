declare const sessionStorage: {
  getItem(name: string): string | null;
  setItem(name: string, value: string): void;
};

/** `status` is 0 if the server did not answer. */
export interface Refusal {
  readonly status: number;
  readonly message: string;
}

export type Answer<T> = { value: T; refusal?: never } | { value?: never; refusal: Refusal };

/** A GET, or a POST if there is a `body`. Paths are relative, for a proxy may add a prefix. */
export async function ask<T>(path: string, timeout: number, body?: unknown): Promise<Answer<T>> {
  try {
    const token = sessionStorage.getItem("waybill-token");
    const response = await fetch(path, {
      method: body ? "POST" : "GET",
      headers: {
        ...token ? { authorization: `Bearer ${token}` } : {},
        ...body ? { "content-type": "application/json" } : {},
      },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(timeout),
    });
    const value = await response.json();
    if (response.ok) return { value };
    const message = value.error?.message ?? response.statusText;
    return { refusal: { status: response.status, message } };
  } catch {
    return { refusal: { status: 0, message: "The admin server does not answer." } };
  }
}

/** For this tab alone, and in no cookie, so that no other site's request carries it. */
export function keepToken(token: string): void {
  sessionStorage.setItem("waybill-token", token);
}

export function hasToken(): boolean {
  return sessionStorage.getItem("waybill-token") !== null;
}
