// The one import of the WebSocket library. The runtimes' own WebSocket shows no client certificate.
// @ts-types="npm:@types/ws@^8.18.1"
export { WebSocket, WebSocketServer } from "npm:ws@^8.18.3";
