import { Context, Int, Mutation, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { Page, pageOf } from '../../common/dto/options.dto.js';
import { Arguments, Input } from '../../common/dto/params.js';
import { PathScalar } from '../../common/scalars.js';
import { Call, CurrentCall } from '../auth/call.js';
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

function charged<T>({ budget }: GraphqlContext, items: T[]): T[] {
  budget.spend(items.length);
  return items;
}

@Resolver(() => Template)
export class TemplatesResolver {
  constructor(
    private readonly service: TemplatesService,
    private readonly activations: Activations,
  ) {}

  @Query(() => [Template], { description: 'The templates, by name.' })
  async templates(@Context() context: GraphqlContext, @Arguments() page: Page) {
    return charged(context, await this.service.list(context.call, page)).map((name) => ({ name }));
  }

  @Query(() => Template, {
    nullable: true,
    description: 'One template, or null if there is none of that name.',
  })
  async template(@CurrentCall() call: Call, @Arguments() { name }: TemplateNameInput) {
    return (await this.service.exists(call, name)) ? { name } : null;
  }

  @ResolveField(() => Boolean, { nullable: true, description: ALIGNED })
  aligned(@CurrentCall() call: Call, @Parent() { name }: Template) {
    return this.service.isAligned(call, name);
  }

  @ResolveField(() => [TemplateMeasurement], { description: 'Its measurements, by name.' })
  async measurements(
    @Context() context: GraphqlContext,
    @Parent() { name }: Template,
    @Arguments() page: MeasurementPage,
  ) {
    return charged(context, pageOf(await this.service.measurements(context.call, name, page.pattern), page));
  }

  @ResolveField(() => Int, { description: 'How many measurements it has.' })
  async measurementCount(
    @CurrentCall() call: Call,
    @Parent() { name }: Template,
    @Arguments() { pattern }: MeasurementFilter,
  ) {
    return (await this.service.measurements(call, name, pattern)).length;
  }

  @ResolveField(() => TemplateMeasurement, {
    nullable: true,
    description: 'One measurement, or null if it has none of that name.',
  })
  measurement(
    @CurrentCall() call: Call,
    @Parent() template: Template,
    @Arguments() { name }: MeasurementArguments,
  ) {
    return this.service.findMeasurement(call, template.name, name, '/name');
  }

  @ResolveField(() => [PathScalar], { description: SET_ON })
  async setOn(@Context() context: GraphqlContext, @Parent() { name }: Template, @Arguments() page: Page) {
    return charged(context, await this.service.pathsOf(context.call, 'PATHS SET', name, page));
  }

  @ResolveField(() => [PathScalar], { description: USING_ON })
  async usingOn(@Context() context: GraphqlContext, @Parent() { name }: Template, @Arguments() page: Page) {
    return charged(context, await this.service.pathsOf(context.call, 'PATHS USING', name, page));
  }

  @Mutation(() => CreatedTemplate, { description: 'Creates a template.' })
  createTemplate(@CurrentCall() call: Call, @Input() input: TemplateInput) {
    return this.service.create(call, input);
  }

  @Mutation(() => Boolean, { description: 'Drops a template that is set nowhere.' })
  async dropTemplate(@CurrentCall() call: Call, @Input() { name }: TemplateNameInput) {
    await this.service.drop(call, name);
    return true;
  }

  @Mutation(() => Boolean, { description: 'Sets a template on a path, for the devices at and below it.' })
  async setTemplate(@CurrentCall() call: Call, @Input() input: TemplatePathInput) {
    await this.service.set(call, input);
    return true;
  }

  @Mutation(() => Boolean, { description: 'Unsets a template from a path where no device uses it.' })
  async unsetTemplate(@CurrentCall() call: Call, @Input() input: TemplatePathInput) {
    await this.service.unset(call, input);
    return true;
  }

  @Mutation(() => Boolean, { description: "Gives devices the template's series." })
  async activateTemplate(@CurrentCall() call: Call, @Input() input: TemplateDevicesInput) {
    await this.activations.activate(call, input);
    return true;
  }

  @Mutation(() => Boolean, { description: "Deletes the template's series from devices, with their data." })
  async deactivateTemplate(@CurrentCall() call: Call, @Input() input: TemplateDevicesInput) {
    await this.activations.deactivate(call, input);
    return true;
  }
}
