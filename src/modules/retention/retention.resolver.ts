import { Mutation, Query, Resolver } from '@nestjs/graphql';
import { Arguments, Input } from '../../dto/params.js';
import { Change, Read } from '../../pipeline/operation.js';
import { Ctx, RequestContext } from '../../pipeline/request-context.js';
import { Retention, RetentionArguments, RetentionInput } from './retention.dto.js';
import { RetentionService } from './retention.service.js';

@Resolver()
export class RetentionResolver {
  constructor(private readonly service: RetentionService) {}

  @Read({ paths: 'checked' })
  @Query(() => Retention, { description: 'The retention rules of the tree model.' })
  retention(@Ctx() ctx: RequestContext) {
    return this.service.list(ctx);
  }

  @Change({ paths: 'checked' })
  @Mutation(() => Retention, { description: 'Sets how long the points of some devices are kept.' })
  setRetention(
    @Ctx() ctx: RequestContext,
    @Arguments() { pattern }: RetentionArguments,
    @Input() { ttl }: RetentionInput,
  ) {
    return this.service.set(ctx, pattern, ttl);
  }

  @Change({ paths: 'checked' })
  @Mutation(() => Retention, { description: 'Removes a retention rule.' })
  deleteRetention(@Ctx() ctx: RequestContext, @Arguments() { pattern }: RetentionArguments) {
    return this.service.delete(ctx, pattern);
  }
}
