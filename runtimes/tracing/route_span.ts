import type { Tracer } from "../../core/tracer.ts";
import { context, propagation, ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from "./api.ts";
import { inSpan, traceIdIn } from "./span.ts";

export const routeSpan: Tracer["route"] = ({ service, path }, request, attempt, answer) => {
  const client = propagation.extract(ROOT_CONTEXT, Object.fromEntries(request.headers));
  const active = context.active();
  // Deno's built-in OpenTelemetry has opened the request's server span already.
  const served = trace.getSpan(active)?.isRecording() &&
    [undefined, traceIdIn(active)].includes(traceIdIn(client));
  const { pathname, protocol } = new URL(request.url);
  const attributes = {
    "http.request.method": request.method,
    "http.route": path,
    "url.path": pathname,
    "url.scheme": protocol.slice(0, -1),
    "waybill.service": service,
  };
  return inSpan(
    `${request.method} ${path}`,
    { kind: served ? SpanKind.INTERNAL : SpanKind.SERVER, attributes },
    served ? active : client,
    async (inside, span) => {
      attempt.traceId = traceIdIn(inside) ?? attempt.traceId;
      const response = await answer();
      span.setAttribute("http.response.status_code", response.status);
      if (response.status >= 500) {
        span.setAttribute("error.type", String(response.status));
        span.setStatus({ code: SpanStatusCode.ERROR });
      }
      return response;
    },
  );
};
