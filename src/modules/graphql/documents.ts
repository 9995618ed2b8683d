import {
  type DocumentNode,
  type FieldNode,
  GraphQLError,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  type OperationTypeNode,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import type { Steps } from '../../runtime/turns.js';
import { InvalidOperation } from './errors.js';
import { checkLimits, parseWithinLimits } from './limits.js';
import { validateInSteps } from './validate.js';
import { variableReader, withUncheckedVariables } from './variables.js';
import { directRecordOf } from './direct-record.js';
import type { Ticket } from '../../pipeline/admission.js';

/** One operation of a valid document, ready to be run any number of times. */
export interface ValidOperation {
  name: string | undefined;
  kind: OperationTypeNode;
  /** It holds this operation and the fragments, and no other operation. */
  document: DocumentNode;
  readVariables: ReturnType<typeof variableReader>;
  /** See direct-record.ts. */
  directRecord: FieldNode | undefined;
}

const REMEMBERED_CHARACTERS = 256 * 1024;
const SHORT_DOCUMENT = 16 * 1024;

/** Parses, limits and validates documents, and remembers the short ones. */
export class Documents {
  private readonly valid = new LRUCache<string, ValidOperation[]>({
    maxSize: REMEMBERED_CHARACTERS,
    sizeCalculation: (_, query) => query.length,
  });

  constructor(private readonly schema: GraphQLSchema) {}

  *operationsOf(given: string, ticket?: Ticket): Steps<ValidOperation[]> {
    const short = given.length <= SHORT_DOCUMENT;
    const known = short ? this.valid.get(given) : undefined;
    if (known) return known;
    // This is a copy, because a slice of a request body would keep the whole body alive.
    const query = short ? structuredClone(given) : given;
    const { definitions } = yield* this.read(query, ticket);
    const fragments = definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
    const operations = definitions
      .filter((node): node is OperationDefinitionNode => node.kind === Kind.OPERATION_DEFINITION)
      .map((node): ValidOperation => ({
        name: node.name?.value,
        kind: node.operation,
        document: { kind: Kind.DOCUMENT, definitions: [withUncheckedVariables(node), ...fragments] },
        readVariables: variableReader(this.schema, node),
        directRecord: directRecordOf(node),
      }));
    if (short) this.valid.set(query, operations);
    return operations;
  }

  private *read(query: string, ticket?: Ticket): Steps<DocumentNode> {
    try {
      const document = yield* parseWithinLimits(query, ticket);
      yield;
      checkLimits(this.schema, document);
      yield;
      const errors = yield* validateInSteps(this.schema, document);
      if (errors.length > 0) throw new InvalidOperation(errors);
      yield;
      return document;
    } catch (error) {
      // The parser throws its errors, and so does one of the validation rules.
      throw error instanceof GraphQLError ? new InvalidOperation([error]) : error;
    }
  }
}
