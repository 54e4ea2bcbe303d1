/**
 * Escapes each value for the place in the page that it lands in, by following the template's own text as a browser
 * would. Go works the places out ahead for every branch; following the output gives the same and refuses no template.
 * @module
 */

import { htmlEntity } from '../builtins.js';
import type { Escaper } from '../execute.js';
import { Html, type Members, type Value } from '../values.js';
import { type Embedded, findFrom, REFUSED, textOrEmpty } from './embedded.js';
import { Script } from './script.js';
import { Style } from './style.js';
import { Url } from './url.js';

type Place = 'text' | 'comment' | 'raw' | 'tag' | 'name' | 'afterName' | 'beforeValue' | 'value';

/** In these a browser looks for nothing but the end tag. */
const RAW_ELEMENTS = new Set(['script', 'style', 'textarea', 'title']);
const URL_ATTRIBUTE =
  /^(?:action|archive|background|cite|classid|codebase|data|formaction|href|icon|longdesc|manifest|poster|profile|usemap)$|src(?!lang|doc)|uri|url/;
const SCRIPT_TYPE = /^\s*(?:$|module|importmap)|script|json/i;
const MARKUP = /<!--|<(\/?)([a-z][a-z\d]*(?:[:-][a-z\d]+)*)|<(?!!doctype)/gi;
const VALUE_ENDS: Members<RegExp> = { '"': /"/g, "'": /'/g, '': /(?=[\s>])/g };
const ENTITIES: Members<string> = { quot: '"', apos: "'", amp: '&', lt: '<', gt: '>' };

const entities = (text: string, unsafe: RegExp): string =>
  text.replaceAll('\0', htmlEntity).replace(unsafe, htmlEntity);
const asText = (text: string): string => entities(text, /["&'+<>]/g);
/** For markup, whose entities stand. */
const asQuoted = (markup: string): string => entities(markup, /["'+<>]/g);

const decoded = (text: string): string =>
  text.replace(/&(?:#(x[\da-f]{1,4}|\d{1,5})|(quot|apos|amp|lt|gt));/gi, (_, code?: string, name?: string) =>
    code ? String.fromCharCode(Number(`0${code}`)) : ENTITIES[name!.toLowerCase()]!,
  );

function languageOf(attribute: string): Embedded | undefined {
  const name = attribute.replace(/^data-|^[^:]*:/, '');
  if (name.startsWith('on')) return new Script();
  if (name === 'style') return new Style();
  return URL_ATTRIBUTE.test(name) || attribute.startsWith('xmlns') ? new Url() : undefined;
}

export class HtmlEscaper implements Escaper {
  #place: Place = 'text';
  /** Empty in an end tag. */
  #element = '';
  #type = '';
  #attribute = '';
  #quote = '';
  #language: Embedded | undefined;
  #kept = '';

  /** Leaves out comments, as Go does. */
  text(text: string): string {
    this.#kept = '';
    for (let at = 0; at < text.length;) at = this.#scan(text, at);
    return this.#kept;
  }

  value(value: Value, lastFunction: string | undefined): string {
    if (this.#place === 'beforeValue') this.#startValue('');
    if (this.#place === 'comment') return '';
    if (this.#place === 'value') return this.#inValue(value, lastFunction);
    if (this.#place !== 'text' && this.#place !== 'raw') return this.#asName(textOrEmpty(value).toLowerCase());
    if (this.#language) return this.#language.escape(value, lastFunction);
    if (value instanceof Html) return this.#place === 'raw' ? asQuoted(value.markup) : value.markup;
    return lastFunction === 'html' ? textOrEmpty(value) : asText(textOrEmpty(value));
  }

  #inValue(value: Value, lastFunction: string | undefined): string {
    const isMarkup = value instanceof Html && !this.#language;
    let text = this.#language?.escape(value, lastFunction) ?? textOrEmpty(value);
    if (isMarkup) text = text.replace(/<[a-z!/][^<>]*>/gi, '');
    // Its value is a page, which is decoded once before it is read.
    else if (this.#attribute === 'srcdoc') text = asText(text);
    if (this.#quote === '') return entities(text, /[\t-\r "&'+<=>`]/g) || REFUSED;
    return isMarkup || (lastFunction === 'html' && !this.#language) ? asQuoted(text) : asText(text);
  }

  #asName(text: string): string {
    const before = this.#place === 'name' ? this.#attribute : '';
    const isSafe = /^[a-z\d]+$/.test(text) && !languageOf(before + text) && before + text !== 'srcdoc';
    [this.#place, this.#attribute] = ['name', before + (isSafe ? text : REFUSED.toLowerCase())];
    return isSafe ? text : REFUSED;
  }

  #startValue(quote: string): void {
    [this.#place, this.#quote, this.#language] = ['value', quote, languageOf(this.#attribute)];
  }

  /** Takes text of the current place, or what leads to the next. Returns where it stopped. */
  #scan(text: string, at: number): number {
    switch (this.#place) {
      case 'text':
        return this.#scanText(text, at);
      case 'comment': {
        const end = text.indexOf('-->', at);
        if (end >= 0) this.#place = 'text';
        return end < 0 ? text.length : end + 3;
      }
      case 'raw': {
        const found = findFrom(new RegExp(`</${this.#element}(?![^\\s/>])`, 'gi'), text, at);
        const content = text.slice(at, found?.index);
        this.#kept += this.#language?.scan(content) ?? content.replaceAll('<', '&lt;');
        if (found) [this.#place, this.#language] = ['text', undefined];
        return at + content.length;
      }
      case 'value': {
        const found = findFrom(VALUE_ENDS[this.#quote]!, text, at);
        const content = text.slice(at, found?.index);
        this.#language?.scan(decoded(content));
        if (this.#attribute === 'type') this.#type += content;
        if (found) [this.#place, this.#language] = ['tag', undefined];
        this.#kept += content + (found?.[0] ?? '');
        return at + content.length + (found?.[0].length ?? 0);
      }
      default: {
        const isTaken = this.#stepInTag(text[at]!);
        if (isTaken) this.#kept += text[at];
        return isTaken ? at + 1 : at;
      }
    }
  }

  #scanText(text: string, at: number): number {
    const found = findFrom(MARKUP, text, at);
    this.#kept += text.slice(at, found?.index);
    if (!found) return text.length;
    const [sign, slash, name] = found;
    if (name) [this.#place, this.#element, this.#type] = ['tag', slash ? '' : name.toLowerCase(), ''];
    if (sign === '<!--') this.#place = 'comment';
    // A value that came next could otherwise make a tag of it.
    else this.#kept += name ? sign : '&lt;';
    return found.index + sign.length;
  }

  /** Returns whether the character is used up. */
  #stepInTag(character: string): boolean {
    const isSpace = /\s/.test(character);
    if (this.#place === 'beforeValue') {
      if (!isSpace) this.#startValue(character === '"' || character === "'" ? character : '');
      return isSpace || this.#quote !== '';
    }
    if (character === '>') this.#endTag();
    else if (character === '=' && this.#place !== 'tag') this.#place = 'beforeValue';
    else if (character === '/') this.#place = 'tag';
    else if (isSpace) this.#place = this.#place === 'tag' ? 'tag' : 'afterName';
    else
      [this.#attribute, this.#place] = [
        (this.#place === 'name' ? this.#attribute : '') + character.toLowerCase(),
        'name',
      ];
    return true;
  }

  #endTag(): void {
    this.#place = RAW_ELEMENTS.has(this.#element) ? 'raw' : 'text';
    if (this.#element === 'style') this.#language = new Style();
    if (this.#element !== 'script') return;
    if (SCRIPT_TYPE.test(this.#type)) this.#language = new Script();
    // It is mostly a template that some script puts into the page.
    else this.#place = 'text';
  }
}
