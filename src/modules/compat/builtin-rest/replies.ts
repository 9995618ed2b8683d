import { Inject, Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Admission } from '../../../pipeline/admission.js';
import { sendStream } from '../../../pipeline/http/send-stream.js';
import { Lifecycle } from '../../../pipeline/lifecycle.js';
import { SETTINGS, type Settings } from '../../../config/settings.js';
import type { Result } from '../../../iotdb/batch.js';
import { Metrics } from '../../../observability/metrics.js';
import { bytesOf, slicesOf } from '../../../data/reading/slices.js';
import { Turns } from '../../../runtime/turns.js';
import { HeldReply, type Part, piecesOf } from './held-reply.js';
import type { Shape, ShapeFactory } from './shapes.js';
import { CODES, ServiceError } from './status.js';

/** An open result, and how it is to be sent. */
export interface ShapedResult {
  result: Result;
  shape: ShapeFactory;
  rowLimit?: number;
}

// eslint-disable-next-line @typescript-eslint/require-await -- sendStream takes only async iterables
async function* streamOf(parts: Part[]): AsyncGenerator<Buffer> {
  yield* piecesOf(parts);
}

/** Collects results and sends them whole. One that is over a limit is an error, never cut. */
@Injectable()
export class Replies {
  /** Replies have a memory budget apart from that of request bodies, so that big replies cannot crowd out writes. */
  private readonly memory: Admission;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    lifecycle: Lifecycle,
    private readonly metrics: Metrics,
  ) {
    this.memory = new Admission(settings, lifecycle, metrics);
  }

  async send(reply: FastifyReply, open: () => Promise<ShapedResult>): Promise<void> {
    const { maxInflightBytes, requestTimeoutMs } = this.settings;
    const { ctx } = reply.request;
    const ticket = this.memory.enter(ctx.caller.share);
    try {
      const held = new HeldReply(
        ticket,
        maxInflightBytes,
        ctx.printOptions({ int64: 'number' }),
        ctx.client.server.capabilities,
      );
      const parts = await ctx.readInTurn(async (count) => {
        const { result, shape, rowLimit } = await open();
        return this.collect(result, shape(result, held), count, rowLimit);
      });
      await sendStream(reply, 'application/json', streamOf(parts), requestTimeoutMs);
    } finally {
      ticket.leave();
    }
  }

  private async collect(
    result: Result,
    shape: Shape,
    count: (bytes: number) => void,
    rowLimit = Infinity,
  ): Promise<Part[]> {
    const turns = new Turns();
    let rows = 0;
    for await (const batch of result.batches) {
      count(bytesOf(batch));
      if ((rows += batch.rowCount) > rowLimit)
        throw new ServiceError(
          CODES.tooManyRows,
          `Dataset row size exceeded the given max row size (${rowLimit})`,
        );
      for (const slice of slicesOf(batch)) {
        if (turns.isOver) await turns.next();
        shape.add(slice);
      }
    }
    this.metrics.rowsRead.inc(rows);
    return shape.finish();
  }
}
