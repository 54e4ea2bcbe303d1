/**
 * Workflows as the YAML of their files.
 * @module
 */

import { Document, isCollection, isPair, isScalar, parseDocument, visit } from 'yaml';
import { FREE_FORM_KEYS, typedScalar } from '../../model/free-form.js';
import type { Json } from '../../model/json.js';

/** Outside free-form data the daemon reads every value as text, so one needs no quotes if it is written the same without. */
const unquoted = (text: string): Json => (String(typedScalar(text)) === text ? typedScalar(text) : text);

/** `isFreeForm` says that all of the value is such data. */
function documentOf(value: unknown, isFreeForm: boolean): Document {
  const document = new Document(value);
  visit(document, {
    Scalar(role, scalar, path) {
      const isInFreeForm = path.some(
        (node) => isPair(node) && isScalar(node.key) && FREE_FORM_KEYS.includes(node.key.value as string),
      );
      if (!isFreeForm && !isInFreeForm && role !== 'key' && typeof scalar.value === 'string')
        scalar.value = unquoted(scalar.value);
      // Without quotes it would be a merge.
      if (role === 'key' && scalar.value === '<<') scalar.type = 'QUOTE_SINGLE';
    },
  });
  return document;
}

const STYLE = { lineWidth: 0, singleQuote: true };

export const toYaml = (value: unknown): string => documentOf(value, false).toString(STYLE);

/** Texts with line breaks, or that start like a marker of a document, are quoted. */
export function toYamlLine(value: Json, isFreeForm: boolean): string {
  const document = documentOf(value, isFreeForm);
  if (isCollection(document.contents)) document.contents.flow = true;
  visit(document, {
    Scalar(_, scalar) {
      if (typeof scalar.value === 'string' && /\n|^(---|\.\.\.|%|\ufeff)/.test(scalar.value))
        scalar.type = 'QUOTE_DOUBLE';
    },
  });
  return document.toString({ ...STYLE, doubleQuotedAsJSON: true }).trim();
}

/** As the daemon reads free-form data: `007` and `1.10` stay as they are typed. Throws if it is not YAML. */
export function fromYaml(text: string): Json {
  const document = parseDocument(text, { schema: 'failsafe' });
  if (document.errors[0]) throw document.errors[0];
  visit(document, {
    Scalar(role, scalar) {
      if (role !== 'key' && scalar.type === 'PLAIN')
        scalar.value = scalar.value === 'null' ? null : typedScalar(scalar.value as string);
    },
  });
  return document.toJS() as Json;
}
