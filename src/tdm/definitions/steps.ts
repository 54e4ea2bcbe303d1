/**
 * Reads one step of a workflow, and notes the names and events that it uses.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import type { Json } from '../../model/json.js';
import { SETTINGS, STATES } from '../error-rules.js';
import { parseExpression } from '../expressions/parser.js';
import { statementOf } from '../expressions/syntax.js';
import type { Choice, Effect, ErrorTest, FlowStep } from '../flow.js';
import { type Element, fold, type Value } from '../text/element.js';
import type { Passage } from '../text/passage.js';
import type { Mention, Named, WrittenInvocation } from './definition.js';
import type { Reader } from './reader.js';

const ACTIVITIES = ['DeviceActivity', 'WebServiceActivity', 'ChoiceActivity'];
const STATES_NAMES: readonly string[] = Object.values(STATES);

export interface StepUses extends Named {
  readonly reads: Mention[];
  readonly assigns: Named[];
  readonly awaits: Mention[];
  /** Some event is raised by hand only so that a step can wait for it. */
  readonly publishes: (Named & { readonly isRaised: boolean })[];
}

const nameIn = (written: Passage): Named => ({
  name: written.text.trim().replace(/^\$\{?|\}$/g, ''),
  place: written.placeOf(0),
});

export class StepReader {
  readonly uses: StepUses;
  readonly #step: Element;
  readonly #reader: Reader;

  constructor(step: Element, reader: Reader) {
    const name = step.needText('name')?.text ?? '';
    this.uses = { name, place: step.place, reads: [], assigns: [], awaits: [], publishes: [] };
    this.#step = step;
    this.#reader = reader;
  }

  read(): FlowStep<WrittenInvocation> | undefined {
    const step = this.#step;
    const [onError, onSuccess] = [step.child('OnError'), step.child('OnSuccess')];
    const [element, second] = step.otherChildren();
    second?.error(`a step has one activity, and this one has ${element!.name}; give ${second.name} a step of its own`);
    if (!element) step.error(`this step has no activity; give it one of ${ACTIVITIES.join(', ')}`);
    const [retries, catches] = [
      onError?.child('Retries')?.children('Retry') ?? [],
      onError?.child('Catches')?.children('Catch') ?? [],
    ];
    const read = {
      name: this.uses.name,
      condition: this.#reader.expression(step.filledText('condition'), this.uses.reads),
      waitsFor: this.#inEvent(),
      publishes: step.texts('outEvent').map((event) => this.#publish(nameIn(event), false)),
      timeout: this.#setting('timeout', element?.filledArg('timeout') ?? step.filledArg('timeout')),
      isIdempotent: element?.flag('idempotent') ?? step.flag('idempotent') ?? true,
      retriers: retries.map((retry) => ({
        ...this.#errorTest(retry, retry === retries.at(-1)),
        interval: this.#setting('interval', retry.filledArg('interval')),
        backoffRate: this.#setting('backoffRate', retry.filledArg('backoffRate')),
        maxAttempts: this.#setting('maxAttempts', retry.filledArg('maxAttempts')),
      })),
      catchers: catches.map((each) => ({
        ...this.#errorTest(each, each === catches.at(-1)),
        effects: this.#catchEffects(each),
      })),
      checks: (onSuccess?.children('Check') ?? []).map((check) => ({
        name: check.text('name')?.text,
        condition: this.#reader.expression(check.needText('condition'), this.uses.reads) ?? '',
        onPass: this.#effects(check.child('OnPass')),
        onFail: this.#effects(check.child('OnFail')),
      })),
    };
    const activity = element && this.#activity(element);
    return activity && { ...read, activity };
  }

  #activity(element: Element): Choice | WrittenInvocation | undefined {
    const [reader, { reads }] = [this.#reader, this.uses];
    if (!ACTIVITIES.some((name) => fold(name) === element.key))
      return element.error(`${element.name} is not an activity; use one of ${ACTIVITIES.join(', ')}`);
    if (element.key === 'choiceactivity') return this.#choice(element);
    const isDevice = element.key === 'deviceactivity';
    const target = isDevice
      ? reader.reference(element.needText('deviceModel'), 'deviceModel', 'device')
      : reader.reference(element.needText('webservice'), 'service');
    const device = isDevice ? reader.reference(element.directive('device')?.needText('id'), 'device') : undefined;
    const deviceId = isDevice ? reader.value(element.needArg('deviceId'), reads) : null;
    const written = element.filledText('out');
    const out = written && this.#assign(nameIn(written));
    const action = element.child() ?? element.error(`${element.name} needs the action to call, in braces`);
    const args = (action?.args() ?? []).map(([name, value]) => ({
      name,
      place: value.place,
      value: reader.value(value, reads),
    }));
    return target && action && { type: isDevice ? 'device' : 'service', target, device, deviceId, action, args, out };
  }

  #choice(element: Element): Choice {
    const rules = element.children('rule').map((rule) => ({
      condition: this.#reader.expression(rule.needText('expr'), this.uses.reads) ?? '',
      effects: this.#effects(rule),
    }));
    const otherwise = element.child('default') ?? element.error('a choice needs a default, even a bare one');
    return { type: 'choice', rules, otherwise: this.#effects(otherwise) };
  }

  #inEvent(): FlowStep['waitsFor'] {
    const written = this.#step.texts('inEvent');
    if (!written.some(({ text }) => text.includes('${'))) {
      const events = written.map(nameIn);
      this.uses.awaits.push(...events.map((event) => ({ ...event, mayBeField: false, fields: [] })));
      return events.map(({ name }) => name);
    }
    return written.map((each) => `(${this.#reader.expression(each, this.uses.awaits)})`).join(' && ');
  }

  #setting(name: keyof typeof SETTINGS, written: Value | undefined): Json {
    if (!written) return SETTINGS[name].default;
    const [before, json] = [this.uses.reads.length, this.#reader.value(written, this.uses.reads)];
    const isFixed = this.uses.reads.length === before && !written.passages[0]?.text.includes('${');
    if (isFixed) this.#reader.attempt({ text: '', placeOf: () => written.place }, () => SETTINGS[name].read(json));
    return json;
  }

  #errorTest(element: Element, isLast: boolean): ErrorTest {
    const [errors, { faults }, mentions] = [element.texts('errorEquals'), this.#reader, [] as Mention[]];
    if (element.arg('errorEquals') && errors.length === 0) element.error('errorEquals needs at least one name');
    for (const error of errors) {
      if (error.text === STATES.all && (errors.length > 1 || !isLast))
        faults.error(error.placeOf(0), `${STATES.all} must be alone in its list, and in the last ${element.name}`);
      if (/^states\./i.test(error.text) && !STATES_NAMES.includes(error.text))
        faults.error(
          error.placeOf(0),
          `there is no error ${excerpt(error.text)}; there are ${STATES_NAMES.join(', ')}`,
        );
    }
    const condition = this.#reader.expression(element.filledText('condition'), mentions);
    this.#readBesideError(mentions);
    return {
      name: element.text('name')?.text,
      errors: errors.length > 0 ? errors.map(({ text }) => text) : undefined,
      condition,
    };
  }

  #readBesideError(mentions: readonly Mention[]): void {
    this.uses.reads.push(...mentions.filter(({ name }) => !/^(error|cause)$/i.test(name)));
  }

  #catchEffects(element: Element): Effect[] {
    const before = this.uses.reads.length;
    const effects = [
      ...this.#statement(element.filledText('expr')),
      ...this.#raise(element.texts('raiseEvent')),
      ...this.#effects(element),
    ];
    this.#readBesideError(this.uses.reads.splice(before));
    return effects;
  }

  #effects(holder: Element | undefined): Effect[] {
    return (holder?.children('setEvent', 'setVariable', 'stmt') ?? []).flatMap((element): Effect[] => {
      if (element.key === 'stmt') return this.#statement(element.needText('expr'));
      const name = element.needText('name');
      if (!name) return [];
      if (element.key === 'setevent') return [{ raise: this.#publish(nameIn(name), false) }];
      const value = this.#reader.value(element.arg('expr') ?? element.needArg('value'), this.uses.reads);
      return [{ set: this.#assign(nameIn(name)), value }];
    });
  }

  #raise(events: readonly Passage[]): Effect[] {
    return events.map((event) => ({ raise: this.#publish(nameIn(event), true) }));
  }

  #statement(written: Passage | undefined): Effect[] {
    const statement = written && this.#reader.attempt(written, (text) => statementOf(parseExpression(text)));
    if (!statement) return [];
    this.uses.reads.push(...this.#reader.mentionsIn(written, statement.value));
    if ('event' in statement) this.#publish({ name: statement.event, place: written.placeOf(0) }, true);
    else this.#assign({ name: statement.variable, place: written.placeOf(0) });
    return [{ run: written.text }];
  }

  #publish(event: Named, isRaised: boolean): string {
    this.uses.publishes.push({ ...event, isRaised });
    return event.name;
  }

  #assign({ name, place }: Named): string {
    if (!/^[a-z_]\w*$/i.test(name) || fold(name) === '__proto__')
      this.#reader.faults.error(place, `${excerpt(name)} cannot be the name of a variable; use letters, digits and _`);
    this.uses.assigns.push({ name, place });
    return name;
  }
}
