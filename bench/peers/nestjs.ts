import "reflect-metadata";
import { Controller, Module } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import {
  ClientKafka,
  type ClientOptions,
  ClientProxyFactory,
  MessagePattern,
  type MicroserviceOptions,
} from "@nestjs/microservices";
import { firstValueFrom } from "rxjs";
import type { Body, Trip } from "../load.ts";

@Controller()
class Echo {
  @MessagePattern("echo")
  echo(body: Body): Body {
    return body;
  }
}

@Module({ controllers: [Echo] })
class Application {}

export async function nestjsCalls(
  transport: MicroserviceOptions & ClientOptions,
  stack: AsyncDisposableStack,
): Promise<Trip> {
  const server = await NestFactory.createMicroservice(Application, { ...transport, logger: false });
  stack.defer(() => server.close());
  await server.listen();
  const caller = stack.adopt(ClientProxyFactory.create(transport), (client) => client.close());
  if (caller instanceof ClientKafka) caller.subscribeToResponseOf("echo");
  await caller.connect();
  return (body) => firstValueFrom(caller.send("echo", body));
}
