/**
 * Command-line flags in Prometheus's style: dotted names, and values that are checked as they are read.
 * @module
 */

import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseByteSize } from '../model/byte-size.js';
import { DAY_MS, parseDuration } from '../model/duration.js';
import { type ListenAddress, parseListenAddress } from '../model/listening.js';

/** Returns nothing for text that is not valid. */
export interface ValueKind<T> {
  readonly placeholder: string;
  readonly expected: string;
  parse(text: string): T | undefined;
}

export const path: ValueKind<string> = { placeholder: 'path', expected: 'a path', parse: (text) => text || undefined };

export const duration = (maxMs = Infinity): ValueKind<number> => ({
  placeholder: 'duration',
  expected: `a duration such as 30s or 15d, above zero${maxMs < Infinity ? ` and at most ${maxMs / DAY_MS}d` : ''}`,
  parse(text) {
    const ms = parseDuration(text);
    return ms && ms <= maxMs ? ms : undefined;
  },
});

export const byteSize: ValueKind<number> = {
  placeholder: 'size',
  expected: 'a size such as 512MB',
  parse: parseByteSize,
};

export const address: ValueKind<ListenAddress> = {
  placeholder: 'host:port',
  expected: 'host:port, such as 127.0.0.1:9090, or :9090 for every interface',
  parse: parseListenAddress,
};

export const count = (max: number): ValueKind<number> => ({
  placeholder: 'count',
  expected: `a whole number from 1 to ${max}`,
  parse: (text) => (/^[1-9]\d*$/.test(text) && Number(text) <= max ? Number(text) : undefined),
});

export const anyText = (placeholder: string): ValueKind<string> => ({
  placeholder,
  expected: 'text',
  parse: (text) => text,
});

export const oneOf = <const Word extends string>(...words: Word[]): ValueKind<Word> => ({
  placeholder: words.join('|'),
  expected: `one of ${words.join(', ')}`,
  parse: (text) => words.find((word) => word === text),
});

export const logLevel = oneOf('debug', 'info', 'warn', 'error');

/** For commander, which reports what this throws. */
export function parserFor<T>(kind: ValueKind<T>): (text: string) => T {
  return (text) => {
    const value = kind.parse(text);
    if (value === undefined) throw new InvalidArgumentError(`Expected ${kind.expected}.`);
    return value;
  };
}

/** For an option that may be repeated. */
export const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** For one whose values may each list several words between commas. */
export const wordsIn = (values: readonly string[]): string[] =>
  values.flatMap((text) => text.split(',')).filter(Boolean);

export function collectPairs(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Expected name=value.');
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}

/** Declares flags on a command. Each declaration returns a function that gives the value once the line is parsed. */
export class Flags {
  readonly #command: Command;
  readonly #options: Option[] = [];

  constructor(command: Command) {
    this.#command = command;
  }

  optional<T>(name: string, kind: ValueKind<T>, help: string, fallback?: string): () => T | undefined {
    const option = new Option(`--${name} <${kind.placeholder}>`, help).default(fallback).argParser((text) => {
      parserFor(kind)(text);
      return text;
    });
    const read = this.#add<string | undefined>(option);
    return () => (read() === undefined ? undefined : kind.parse(read()!));
  }

  value<T>(name: string, kind: ValueKind<T>, help: string, fallback: string): () => T {
    const read = this.optional(name, kind, help, fallback);
    return () => read()!;
  }

  /** Off unless given. `--no-<name>` is accepted too. */
  switch(name: string, help: string): () => boolean {
    const read = this.#add<boolean>(new Option(`--${name}`, help).default(false));
    this.#command.addOption(new Option(`--no-${name}`).hideHelp());
    return read;
  }

  /** May be repeated, and each may list several words between commas. */
  list(name: string, help: string): () => string[] {
    const read = this.#add<string[] | undefined>(new Option(`--${name} <names>`, help).argParser(collect));
    return () => wordsIn(read() ?? []);
  }

  /** May be repeated. */
  repeated<T>(name: string, kind: ValueKind<T>, help: string, fallback: readonly string[]): () => T[] {
    const collectChecked = (text: string, earlier: readonly string[]): string[] => {
      parserFor(kind)(text);
      return earlier === fallback ? [text] : [...earlier, text];
    };
    const option = new Option(`--${name} <${kind.placeholder}>`, `${help}; may be repeated`);
    const read = this.#add<string[]>(option.default(fallback, fallback.join(', ')).argParser(collectChecked));
    return () => read().map((text) => kind.parse(text)!);
  }

  /** Every flag with its value as text. */
  all(): Record<string, string> {
    const textOf = (option: Option): string => String(this.#command.getOptionValue(option.attributeName()) ?? '');
    return Object.fromEntries(this.#options.map((option) => [option.name(), textOf(option)]));
  }

  #add<T>(option: Option): () => T {
    this.#command.addOption(option);
    this.#options.push(option);
    return () => this.#command.getOptionValue(option.attributeName()) as T;
  }
}
