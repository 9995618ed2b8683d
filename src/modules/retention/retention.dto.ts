import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { listOf, LONG, objectOf, PATH, PATH_TEXT, TEXT } from '../../dto/kinds.js';
import { Prop } from '../../dto/prop.js';
import type { PathInput } from '../../iotdb/path.js';
import { TTL, type Ttl, type TtlInput } from './ttl.js';

export const RULE_PATTERN = 'A device, a database, or a path that ends in `.**` for every device below it.';

@ArgsType()
export class RetentionArguments {
  @Prop(PATH, RULE_PATTERN)
  pattern!: PathInput;
}

@InputType({ description: 'How long points are kept.' })
export class RetentionInput {
  @Prop(TTL, 'Milliseconds, text such as "30d", or "forever". IoTDB deletes older points.', {
    example: '3650d',
  })
  ttl!: TtlInput;
}

@ObjectType({ description: 'How long the points of some devices are kept. The most specific rule applies.' })
export class RetentionRule {
  @Prop(PATH_TEXT, 'One device, or a path that ends in `.**`.', { example: 'root.plant.**' })
  pattern!: string;

  @Prop(LONG, 'Milliseconds, or null for ever.', { nullable: true, example: 2_592_000_000 })
  ttl!: Ttl;
}

@ObjectType({ description: 'The retention rules of the tree model.' })
export class Retention {
  @Prop(listOf(objectOf(RetentionRule)), 'The rules that the caller may see, by pattern.')
  rules!: RetentionRule[];

  @Prop(listOf(TEXT), 'Present if the rule that was just set applies to no device.', { optional: true })
  warnings?: string[];
}
