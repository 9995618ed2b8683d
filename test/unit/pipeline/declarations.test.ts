import 'reflect-metadata';
import { Controller, Get, Module } from '@nestjs/common';
import { DiscoveryModule, NestFactory } from '@nestjs/core';
import { Mutation, Resolver } from '@nestjs/graphql';
import { expect, test } from 'vitest';
import { DeclarationsCheck } from '#gateway/pipeline/declarations-check.js';
import { Change, Read } from '#gateway/pipeline/operation.js';

/** Starts an application with one controller or resolver, whose one method has these decorators. */
async function startWith(role, ...decorators) {
  class Feature {
    handle() {}
  }
  const descriptor = Object.getOwnPropertyDescriptor(Feature.prototype, 'handle');
  for (const decorate of decorators) decorate(Feature.prototype, 'handle', descriptor);
  role()(Feature);
  class App {}
  const [controllers, resolvers] = role === Controller ? [[Feature], []] : [[], [Feature]];
  Module({ imports: [DiscoveryModule], controllers, providers: [DeclarationsCheck, ...resolvers] })(App);
  const app = await NestFactory.createApplicationContext(App, { logger: false, abortOnError: false });
  await app.close();
  return 'started';
}

const mutation = () => Mutation(() => Boolean);

test('a route that declares nothing stops the start', async () => {
  await expect(startWith(Controller, Get())).rejects.toThrow('Feature.handle needs the decorator');
  expect(await startWith(Controller, Get(), Read())).toBe('started');
});

test('so does a mutation that is not declared as a change', async () => {
  await expect(startWith(Resolver, mutation())).rejects.toThrow('@Change()');
  await expect(startWith(Resolver, mutation(), Read())).rejects.toThrow('@Change()');
  expect(await startWith(Resolver, mutation(), Change())).toBe('started');
});
