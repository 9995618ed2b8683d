import { Resolver, Subscription } from '@nestjs/graphql';
import { Arguments } from '../../dto/params.js';
import { asGatewayError } from '../../pipeline/problem.js';
import { type RequestContext, Ctx } from '../../pipeline/request-context.js';
import { LiveArguments, PointBatch, ResumablePoint } from './live.dto.js';
import { LiveService } from './live.service.js';
import type { LiveStream } from './stream.js';
import { Read } from '../../pipeline/operation.js';

const resolve = (event: object) => event;

async function* eachPoint(stream: LiveStream): AsyncGenerator<ResumablePoint> {
  for await (const batch of stream.batches())
    for (const { path, time, value, dataType } of batch)
      yield {
        path,
        time,
        value,
        dataType,
        // Only worked out if it is selected, which happens before the next point is taken.
        get cursor() {
          return stream.position.cursor;
        },
      };
}

async function* eachBatch(stream: LiveStream): AsyncGenerator<PointBatch> {
  yield { points: [], cursor: stream.position.cursor };
  for await (const batch of stream.batches()) yield { points: [...batch], cursor: stream.position.cursor };
}

/** A client that has unsubscribed gets no error for it. */
async function* untilCancelled<T>(events: AsyncIterable<T>): AsyncGenerator<T> {
  try {
    yield* events;
  } catch (thrown) {
    const error = asGatewayError(thrown);
    if (error.code !== 'CANCELLED') throw error;
  }
}

@Resolver()
export class LiveResolver {
  constructor(private readonly streams: LiveService) {}

  @Read({ paths: 'checked' })
  @Subscription(() => ResumablePoint, {
    resolve,
    description: 'New points, one at a time, whoever writes them.',
  })
  async points(@Ctx() ctx: RequestContext, @Arguments() args: LiveArguments) {
    return untilCancelled(eachPoint(await this.streams.follow(ctx, args)));
  }

  @Read({ paths: 'checked' })
  @Subscription(() => PointBatch, {
    resolve,
    description: 'As `points`, but many at a time, which is cheaper for fast or many series.',
  })
  async pointBatches(@Ctx() ctx: RequestContext, @Arguments() args: LiveArguments) {
    return untilCancelled(eachBatch(await this.streams.follow(ctx, args)));
  }
}
