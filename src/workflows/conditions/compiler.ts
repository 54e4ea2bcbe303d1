/**
 * Turns a parsed condition into closures, so that a message costs neither parsing nor a walk over the tree.
 * @module
 */

import type { Node, NodeOf } from './ast.js';
import { compileCall } from './compile-calls.js';
import { compileLet, compileName, compilePath } from './compile-names.js';
import * as operators from './compile-operators.js';
import { constant, type Compiled, type Compiler, type Evaluate, type Scope } from './compiled.js';
import { checkNesting } from './limits.js';
import type { Kind } from './values.js';

/** Builds a list or a map only once if its parts never change. */
function collection(kind: Kind, parts: readonly Compiled[], evaluate: Evaluate): Compiled {
  return parts.every((part) => part.constant !== undefined) ? constant(evaluate({})) : { kind, evaluate };
}

/** The start of a path, as in `vars.rpm`. One with `?.` is left out. */
export interface FieldRead {
  readonly name: string;
  readonly field: string;
}

class TreeCompiler implements Compiler {
  size = 0;
  readonly reads: FieldRead[] = [];
  #depth = 0;

  compile(node: Node, scope: Scope): Compiled {
    // The parser reads `1 + 1 + …` in a loop, but the tree it makes is as deep as the run is long.
    checkNesting(node.at, ++this.#depth, 'condition');
    this.size++;
    const compiled = this.#dispatch(node, scope);
    this.#depth--;
    return compiled;
  }

  #dispatch(node: Node, scope: Scope): Compiled {
    switch (node.type) {
      case 'literal':
        return constant(node.value);
      case 'list':
        return this.#list(node, scope);
      case 'map':
        return this.#map(node, scope);
      case 'name':
        return compileName(node, scope);
      case 'path':
        return this.#path(node, scope);
      case 'let':
        return compileLet(this, node, scope);
      case 'call':
        return compileCall(this, node, scope);
      case 'not':
        return operators.compileNot(this, node, scope);
      case 'sign':
        return operators.compileSign(this, node, scope);
      case 'binary':
        return operators.compileBinary(this, node, scope);
      case 'ordering':
        return operators.compileOrdering(this, node, scope);
      case 'logical':
        return operators.compileLogical(this, node, scope);
      case 'choice':
        return operators.compileChoice(this, node, scope);
    }
  }

  #path(node: NodeOf<'path'>, scope: Scope): Compiled {
    const [{ base }, [step]] = [node, node.steps];
    if (base.type === 'name' && step?.type === 'index' && step.key.type === 'literal' && !step.optional)
      this.reads.push({ name: base.name, field: String(step.key.value) });
    return compilePath(this, node, scope);
  }

  #list({ elements }: NodeOf<'list'>, scope: Scope): Compiled {
    const parts = elements.map((element) => this.compile(element, scope));
    return collection('list', parts, (env) => parts.map((part) => part.evaluate(env)));
  }

  #map({ entries }: NodeOf<'map'>, scope: Scope): Compiled {
    const parts = entries.map(([key, value]) => ({ key, ...this.compile(value, scope) }));
    // Unlike assignment, `fromEntries` makes `__proto__` an ordinary key.
    return collection('map', parts, (env) => Object.fromEntries(parts.map((part) => [part.key, part.evaluate(env)])));
  }
}

export function compile(node: Node, variables: Scope['variables']): Compiled {
  return new TreeCompiler().compile(node, { variables, skippable: false, isStrict: false });
}

/** Also refuses a field's misuse in a part that may be skipped. Returns the fields that are read. */
export function compileStrictly(node: Node, variables: Scope['variables']): readonly FieldRead[] {
  const compiler = new TreeCompiler();
  compiler.compile(node, { variables, skippable: false, isStrict: true });
  return compiler.reads;
}
