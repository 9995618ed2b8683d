import { Injectable, type OnModuleInit } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { RESOLVER_TYPE_METADATA } from '@nestjs/graphql';
import { type Operation, operationOf } from './operation.js';

type Kinds = Operation['kind'][];

const KINDS_OF_ROOT_FIELDS = new Map<unknown, Kinds>([
  ['Query', ['read']],
  ['Subscription', ['read']],
  ['Mutation', ['change']],
]);

/** What a method may declare, or undefined if it is neither a route nor a GraphQL root field. */
function allowedKinds(method: object): Kinds | undefined {
  if (Reflect.hasMetadata(PATH_METADATA, method)) return ['open', 'read', 'change'];
  return KINDS_OF_ROOT_FIELDS.get(Reflect.getMetadata(RESOLVER_TYPE_METADATA, method));
}

/** Stops the start if a route or a GraphQL root field does not say what it is. */
@Injectable()
export class DeclarationsCheck implements OnModuleInit {
  constructor(
    private readonly discovery: DiscoveryService,
    private readonly scanner: MetadataScanner,
  ) {}

  onModuleInit(): void {
    for (const { metatype } of [...this.discovery.getControllers(), ...this.discovery.getProviders()]) {
      const prototype = metatype?.prototype as Record<string, object> | undefined;
      if (!prototype) continue;
      for (const name of this.scanner.getAllMethodNames(prototype)) {
        const allowed = allowedKinds(prototype[name]);
        const declared = operationOf(prototype[name])?.kind;
        if (!allowed || (declared && allowed.includes(declared))) continue;
        const decorators = allowed.map((kind) => `@${kind[0].toUpperCase()}${kind.slice(1)}()`);
        throw new Error(`${metatype?.name ?? ''}.${name} needs the decorator ${decorators.join(' or ')}`);
      }
    }
  }
}
