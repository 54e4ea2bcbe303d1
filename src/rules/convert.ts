/**
 * Writes rules of the old syntax as YAML, with their comments.
 * @module
 */

import { Document, type YAMLSeq } from 'yaml';
import type { RuleFile } from './rule-files.js';

/** Takes away the indentation that the lines after the first share. */
function dedented(expr: string): string {
  const lines = expr.split('\n');
  // A raw string's spaces are its content.
  if (lines.length === 1 || expr.includes('`')) return expr;
  const indents = lines.slice(1).flatMap((line) => (line.trim() === '' ? [] : line.search(/\S/)));
  const shared = indents.reduce((a, b) => Math.min(a, b));
  return lines.map((line, i) => (i === 0 ? line : line.slice(shared)).trimEnd()).join('\n');
}

/** Each file becomes one group. */
export function oldRulesAsYaml(files: readonly Required<RuleFile>[]): string {
  // In 1.1, words such as `yes` get quotes, which other readers of the file may need.
  const document = new Document({ groups: [] }, { version: '1.1' });
  const groups = document.get('groups') as YAMLSeq;
  const names = new Set<string>();
  for (const {
    groups: [group],
    old,
  } of files) {
    const rules = old.rules.map(({ fields, comments }, i) =>
      Object.assign(document.createNode({ ...fields, expr: dedented(fields.expr as string) }), {
        commentBefore: comments.join('\n') || null,
        spaceBefore: i > 0,
      }),
    );
    const name = names.has(group!.name) ? group!.file : group!.name;
    names.add(name);
    groups.add(Object.assign(document.createNode({ name, rules }), { comment: old.lastComments.join('\n') || null }));
  }
  return document.toString({ lineWidth: 0, directives: false });
}
