import { Context, Int, Mutation, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { Page, pageOf } from '../../dto/options.dto.js';
import { Arguments, Input } from '../../dto/params.js';
import { PathScalar } from '../../dto/scalars.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import type { GraphqlContext } from '../graphql/context.js';
import { Activations } from './activations.js';
import {
  ALIGNED,
  CreatedTemplate,
  MeasurementArguments,
  MeasurementFilter,
  MeasurementPage,
  SET_ON,
  Template,
  TemplateDevicesInput,
  TemplateInput,
  TemplateMeasurement,
  TemplateNameInput,
  TemplatePathInput,
  USING_ON,
} from './templates.dto.js';
import { TemplatesService } from './templates.service.js';
import { Change, Read } from '../../pipeline/operation.js';

function spendBudgetOn<T>({ budget }: GraphqlContext, items: T[]): T[] {
  budget.spend(items.length);
  return items;
}

@Resolver(() => Template)
export class TemplatesResolver {
  constructor(
    private readonly service: TemplatesService,
    private readonly activations: Activations,
  ) {}

  @Read()
  @Query(() => [Template], { description: 'The templates, by name.' })
  async templates(@Context() context: GraphqlContext, @Arguments() page: Page) {
    return spendBudgetOn(context, await this.service.list(context.ctx, page)).map((name) => ({ name }));
  }

  @Read()
  @Query(() => Template, {
    nullable: true,
    description: 'One template, or null if there is none of that name.',
  })
  async template(@Ctx() ctx: RequestContext, @Arguments() { name }: TemplateNameInput) {
    return (await this.service.exists(ctx, name)) ? { name } : null;
  }

  @ResolveField(() => Boolean, { nullable: true, description: ALIGNED })
  aligned(@Ctx() ctx: RequestContext, @Parent() { name }: Template) {
    return this.service.isAligned(ctx, name);
  }

  @ResolveField(() => [TemplateMeasurement], { description: 'Its measurements, by name.' })
  async measurements(
    @Context() context: GraphqlContext,
    @Parent() { name }: Template,
    @Arguments() page: MeasurementPage,
  ) {
    return spendBudgetOn(
      context,
      pageOf(await this.service.measurements(context.ctx, name, page.pattern), page),
    );
  }

  @ResolveField(() => Int, { description: 'How many measurements it has.' })
  async measurementCount(
    @Ctx() ctx: RequestContext,
    @Parent() { name }: Template,
    @Arguments() { pattern }: MeasurementFilter,
  ) {
    return (await this.service.measurements(ctx, name, pattern)).length;
  }

  @ResolveField(() => TemplateMeasurement, {
    nullable: true,
    description: 'One measurement, or null if it has none of that name.',
  })
  measurement(
    @Ctx() ctx: RequestContext,
    @Parent() template: Template,
    @Arguments() { name }: MeasurementArguments,
  ) {
    return this.service.findMeasurement(ctx, template.name, name, '/name');
  }

  @ResolveField(() => [PathScalar], { description: SET_ON })
  async setOn(@Context() context: GraphqlContext, @Parent() { name }: Template, @Arguments() page: Page) {
    return spendBudgetOn(context, await this.service.pathsOf(context.ctx, 'PATHS SET', name, page));
  }

  @ResolveField(() => [PathScalar], { description: USING_ON })
  async usingOn(@Context() context: GraphqlContext, @Parent() { name }: Template, @Arguments() page: Page) {
    return spendBudgetOn(context, await this.service.pathsOf(context.ctx, 'PATHS USING', name, page));
  }

  @Change()
  @Mutation(() => CreatedTemplate, { description: 'Creates a template.' })
  createTemplate(@Ctx() ctx: RequestContext, @Input() input: TemplateInput) {
    return this.service.create(ctx, input);
  }

  @Change()
  @Mutation(() => Boolean, { description: 'Drops a template that is set nowhere.' })
  async dropTemplate(@Ctx() ctx: RequestContext, @Input() { name }: TemplateNameInput) {
    await this.service.drop(ctx, name);
    return true;
  }

  @Change()
  @Mutation(() => Boolean, { description: 'Sets a template on a path, for the devices at and below it.' })
  async setTemplate(@Ctx() ctx: RequestContext, @Input() input: TemplatePathInput) {
    await this.service.set(ctx, input);
    return true;
  }

  @Change()
  @Mutation(() => Boolean, { description: 'Unsets a template from a path where no device uses it.' })
  async unsetTemplate(@Ctx() ctx: RequestContext, @Input() input: TemplatePathInput) {
    await this.service.unset(ctx, input);
    return true;
  }

  @Change()
  @Mutation(() => Boolean, { description: "Gives devices the template's series." })
  async activateTemplate(@Ctx() ctx: RequestContext, @Input() input: TemplateDevicesInput) {
    await this.activations.activate(ctx, input);
    return true;
  }

  @Change()
  @Mutation(() => Boolean, { description: "Deletes the template's series from devices, with their data." })
  async deactivateTemplate(@Ctx() ctx: RequestContext, @Input() input: TemplateDevicesInput) {
    await this.activations.deactivate(ctx, input);
    return true;
  }
}
