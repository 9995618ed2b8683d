import { Module } from '@nestjs/common';
import { AbstractGraphQLDriver, GraphQLModule } from '@nestjs/graphql';
import { GraphqlExecutor } from './executor.js';
import { HttpDoor } from './http-door.js';
import { finishSchema } from './schema.js';
import { WebSocketDoor } from './websocket/websocket-door.js';
import { InsertsModule } from '../inserts/inserts.module.js';

/** Nest builds the schema from the resolvers. Serving it is left to the two doors of this module. */
class SchemaOnlyDriver extends AbstractGraphQLDriver {
  start(): Promise<void> {
    return Promise.resolve();
  }

  stop(): Promise<void> {
    return Promise.resolve();
  }
}

@Module({
  imports: [
    InsertsModule,
    GraphQLModule.forRoot({
      driver: SchemaOnlyDriver,
      autoSchemaFile: true,
      sortSchema: true,
      transformSchema: finishSchema,
    }),
  ],
  providers: [GraphqlExecutor, HttpDoor, WebSocketDoor],
})
export class GraphqlModule {}
