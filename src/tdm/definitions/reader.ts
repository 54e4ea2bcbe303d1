/**
 * What the readers of all definitions share: URNs and expressions, each with its faults put in their place.
 * @module
 */

import { codeOf, excerpt, messageOf } from '../../model/errors.js';
import type { Json } from '../../model/json.js';
import { parseExpression } from '../expressions/parser.js';
import { type Expression, ExpressionError, namesIn, nodesOf } from '../expressions/syntax.js';
import { parseTemplate } from '../expressions/templates.js';
import { type Element, fold, type Value } from '../text/element.js';
import type { Faults } from '../text/faults.js';
import type { Passage } from '../text/passage.js';
import { MAX_URN_LENGTH, parseUrn } from '../urns.js';
import type { Field, Mention, Named, Reference } from './definition.js';

export function unknownAmong(mentions: readonly Mention[], known: readonly string[]): Mention[] {
  const names = new Set(known.map(fold));
  return mentions.filter(({ name, mayBeField }) => !mayBeField && !names.has(fold(name)));
}

export class Reader {
  readonly references: Reference[] = [];

  constructor(readonly faults: Faults) {}

  urn(written: Passage | undefined, metatypes: readonly string[]): Reference | undefined {
    if (!written) return undefined;
    const [text, place, urn] = [written.text.trim(), written.placeOf(0), parseUrn(written.text)];
    const example = `urn:tdm:<namespace>:${metatypes[0]}:<name>`;
    if (text.length > MAX_URN_LENGTH)
      return this.faults.error(place, `${excerpt(text)} is over the limit of ${MAX_URN_LENGTH} characters for a URN`);
    if (!urn) return this.faults.error(place, `${excerpt(text)} is not a URN; write ${example}`);
    if (metatypes.some((metatype) => fold(metatype) === urn.metatype)) return { text, urn, place };
    return this.faults.error(place, `${excerpt(text)} is the URN of a ${urn.metatype}; here one is ${example}`);
  }

  reference(written: Passage | undefined, ...metatypes: string[]): Reference | undefined {
    const reference = this.urn(written, metatypes);
    if (reference) this.references.push(reference);
    return reference;
  }

  type(written: Passage | undefined): Reference | undefined {
    return this.reference(written, 'property', 'state', 'enum', 'dataType');
  }

  /** The elements that are written `name: Type @property(id: …)`. */
  typedFields(elements: readonly Element[]): Field[] {
    this.refuseTwins(elements);
    return elements.flatMap((element) => {
      const directive = element.directive('property') ?? element.error(`${element.name} needs @property(id: "…")`);
      const type = this.type(directive?.needText('id'));
      return type ? { name: element.name, place: element.place, type } : [];
    });
  }

  refuseTwins(all: readonly Named[]): void {
    const seen = new Set<string>();
    for (const { name, place } of all) {
      if (name === '__proto__') this.faults.error(place, 'the name __proto__ is reserved; choose another');
      if (seen.has(fold(name))) this.faults.error(place, `there is already one named ${excerpt(name)}; rename one`);
      seen.add(fold(name));
    }
  }

  /** What `read` throws about the text is a fault. */
  attempt<T>(written: Passage, read: (text: string) => T): T | undefined {
    try {
      return read(written.text);
    } catch (error) {
      if (!(error instanceof ExpressionError) && codeOf(error) === 'internal') throw error;
      return this.faults.error(written.placeOf(error instanceof ExpressionError ? error.at : 0), messageOf(error));
    }
  }

  /** The names in an expression, which must do no more than give a value. */
  mentionsIn(written: Passage, expression: Expression): Mention[] {
    for (const node of nodesOf(expression)) {
      if (node.type === 'binary' && node.operator === '=')
        this.faults.error(written.placeOf(node.at), 'only a statement may assign; compare with ==');
    }
    return namesIn(expression).map(({ at, ...use }) => ({ ...use, place: written.placeOf(at) }));
  }

  expression(written: Passage | undefined, mentions: Mention[]): string | undefined {
    const expression = written && this.attempt(written, parseExpression);
    if (expression) mentions.push(...this.mentionsIn(written, expression));
    return written?.text;
  }

  template(written: Passage | undefined, mentions: Mention[]): string {
    for (const part of (written && this.attempt(written, parseTemplate)?.parts) ?? [])
      if (typeof part !== 'string') mentions.push(...this.mentionsIn(written!, part));
    return written?.text ?? '';
  }

  value(written: Value | undefined, mentions: Mention[]): Json {
    for (const passage of written?.passages ?? []) this.template(passage, mentions);
    return written?.json ?? null;
  }

  refuseUnknown(mentions: readonly Mention[], known: readonly string[], advice: string): void {
    for (const { name, place } of unknownAmong(mentions, known))
      this.faults.error(place, `${name} is not known here; ${advice}`);
  }
}
