import { Injectable } from '@nestjs/common';
import { readEachInTurns } from '../../formats/lists.js';
import { activateTemplate, deactivateTemplate } from '../../iotdb/calls/templates.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { show } from '../../errors/faults.js';
import { readDevice } from '../../iotdb/path.js';
import { StatusError } from '../../iotdb/statuses.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { withAdvice } from './failures.js';
import { templateName } from './names.js';
import type { TemplateDevicesInput } from './templates.dto.js';
import { TemplatesService } from './templates.service.js';

const TEMPLATE_IN_USE = 515;

async function readInput({ name, devices }: TemplateDevicesInput) {
  return {
    name: templateName(name),
    devices: [...new Set(await readEachInTurns(devices, '/devices', readDevice))],
  };
}

function firstFew(devices: string[]): string {
  return devices.slice(0, 3).join(', ') + (devices.length > 3 ? ` and ${devices.length - 3} more` : '');
}

function liesAtOrBelow(device: string, paths: Set<string>): boolean {
  for (let end = device.length; end > 0; end = device.lastIndexOf('.', end - 1))
    if (paths.has(device.slice(0, end))) return true;
  return false;
}

function ignoreAlreadyActive(error: unknown): void {
  const failures = error instanceof StatusError && error.failures.length > 0 ? error.failures : [error];
  if (!failures.every((failure) => failure instanceof StatusError && failure.iotdbCode === TEMPLATE_IN_USE))
    throw error;
}

/** Turns a template on and off for single devices. */
@Injectable()
export class Activations {
  constructor(private readonly templates: TemplatesService) {}

  /** The native call takes no name and activates whatever is set above a device, so the name is checked here. */
  async activate(ctx: RequestContext, input: TemplateDevicesInput): Promise<void> {
    const { name, devices } = await readInput(input);
    const deadline = ctx.deadline;
    const setOn = await this.setOnIfVisible(ctx, name);
    const outside = setOn ? devices.filter((device) => !liesAtOrBelow(device, setOn)) : [];
    if (outside.length > 0)
      throw new GatewayError(
        'CONFLICT',
        `The template ${show(name)} is not set on or above ${firstFew(outside)}; set it first. Nothing was activated`,
      );
    const pending = await this.notUsing(ctx, name, devices);
    if (pending.length === 0) return;
    await withAdvice(name, activateTemplate(ctx.client, pending, deadline).catch(ignoreAlreadyActive));
    const others = setOn ? [] : await this.notUsing(ctx, name, pending);
    if (others.length > 0)
      throw new GatewayError(
        'CONFLICT',
        `Another template than ${show(name)} is set above ${firstFew(others)}, and is now active there`,
      );
  }

  /** The server reports success if any of the devices uses the template, which would hide a misspelt one. */
  async deactivate(ctx: RequestContext, input: TemplateDevicesInput): Promise<void> {
    const { name, devices } = await readInput(input);
    const deadline = ctx.deadline;
    const inactive = await this.notUsing(ctx, name, devices);
    if (inactive.length > 0) {
      // An unknown template is the better explanation, and throws here.
      await this.setOnIfVisible(ctx, name);
      throw new GatewayError(
        'CONFLICT',
        `The template ${show(name)} is not active on ${firstFew(inactive)}; name only devices that usingOn lists. Nothing was deactivated`,
      );
    }
    await withAdvice(name, deactivateTemplate(ctx.client, name, devices, deadline));
  }

  private async notUsing(ctx: RequestContext, name: string, devices: string[]): Promise<string[]> {
    const remaining = new Set(devices);
    for await (const { columns } of (await this.templates.show(ctx, 'PATHS USING', name)).batches)
      for (const path of columns[0].values) remaining.delete(path as string);
    return [...remaining];
  }

  /** An account may be allowed to activate a template, and yet not to see where it is set. */
  private async setOnIfVisible(ctx: RequestContext, name: string): Promise<Set<string> | undefined> {
    try {
      return new Set(await this.templates.pathsOf(ctx, 'PATHS SET', name));
    } catch (error) {
      if (error instanceof GatewayError && error.code === 'FORBIDDEN') return undefined;
      throw error;
    }
  }
}
