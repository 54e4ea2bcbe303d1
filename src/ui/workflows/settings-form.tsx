/**
 * The form of a trigger or a step. Each change goes into the draft at once.
 * @module
 */

import { type ReactNode, useMemo, useState } from 'react';
import { isObject, type Json, type JsonObject } from '../../model/json.js';
import { promqlFor } from '../explore/promql.js';
import { asText, type LabelMap } from '../format.js';
import { Editor } from '../parts/editor.js';
import { Field, Pairs, TextField } from '../parts/forms.js';
import { LIST_HINT, listIn, listText } from '../parts/list-text.js';
import { conditionLanguage, type Scope } from './condition-language.js';
import { changed } from './draft.js';
import type { FieldSpec } from './kinds.js';
import { fromYaml, toYamlLine } from './yaml-text.js';

interface InputProps {
  readonly spec: FieldSpec;
  readonly value: Json | undefined;
  readonly onChange: (value: Json | undefined) => void;
  readonly scope: Scope;
  readonly isReadOnly: boolean;
}

function Expression({
  spec: { label, input, example, hint },
  value = '',
  onChange,
  scope,
  isReadOnly,
}: InputProps): ReactNode {
  const scopeKey = JSON.stringify(scope);
  const conditions = useMemo(() => conditionLanguage(JSON.parse(scopeKey) as Scope), [scopeKey]);
  const text = asText(value);
  return (
    <div className="field">
      <span className="label">{label}</span>
      <Editor
        label={label}
        placeholder={example}
        value={text}
        onChange={(typed) => onChange(typed || undefined)}
        language={input === 'promql' ? promqlFor(text) : conditions}
        isReadOnly={isReadOnly}
      />
      {hint && <small>{hint}</small>}
    </div>
  );
}

/** For a list or for data. The text stays as it is typed, and the value follows whenever it can be read. */
function Structured({ spec: { key, label, input, example }, value, onChange }: InputProps): ReactNode {
  const [text, setText] = useState(() =>
    value === undefined
      ? ''
      : input === 'list'
        ? listText([value].flat().map(asText))
        : toYamlLine(value, key !== 'retry'),
  );
  const [isValid, setValid] = useState(true);
  function type(typed: string): void {
    setText(typed);
    try {
      onChange(typed.trim() === '' ? undefined : input === 'list' ? listIn(typed) : fromYaml(typed));
      setValid(true);
    } catch {
      setValid(false);
    }
  }
  const hint = !isValid
    ? 'This is neither YAML nor JSON yet, and is not taken.'
    : input === 'list'
      ? LIST_HINT
      : undefined;
  return (
    <Field label={label} hint={hint}>
      <input
        className="mono"
        aria-invalid={!isValid}
        spellCheck={false}
        placeholder={example}
        value={text}
        onChange={({ target }) => type(target.value)}
      />
    </Field>
  );
}

function Input(props: InputProps): ReactNode {
  const {
    spec: { label, input, example, hint },
    value,
    onChange,
  } = props;
  const [text, setText] = [asText(value ?? ''), (typed: string): void => onChange(typed || undefined)];
  switch (input) {
    case undefined:
      return <TextField label={label} hint={hint} placeholder={example} value={text} onChange={setText} />;
    case 'long':
      return (
        <Field label={label} hint={hint}>
          <textarea
            rows={3}
            spellCheck={false}
            placeholder={example}
            value={text}
            onChange={({ target }) => setText(target.value)}
          />
        </Field>
      );
    case 'flag':
      return (
        <label className="row">
          <input
            type="checkbox"
            checked={/^(true|yes|on|y)$/i.test(text)}
            onChange={({ target }) => setText(target.checked ? 'true' : '')}
          />
          {label}
        </label>
      );
    case 'pairs':
      return (
        <Pairs
          label={label}
          value={isObject(value) ? (value as LabelMap) : {}}
          onChange={(pairs) => onChange(Object.keys(pairs).length > 0 ? pairs : undefined)}
        />
      );
    case 'list':
    case 'data':
      return <Structured {...props} />;
    case 'condition':
    case 'promql':
      return <Expression {...props} />;
    default:
      return (
        <Field label={label}>
          <select value={text} onChange={({ target }) => setText(target.value)}>
            {[...new Set(['', ...input, text])].map((word) => (
              <option key={word} value={word}>
                {word || 'Not set'}
              </option>
            ))}
          </select>
        </Field>
      );
  }
}

interface SettingsFormProps extends Pick<InputProps, 'scope' | 'isReadOnly'> {
  readonly fields: readonly FieldSpec[];
  readonly settings: JsonObject;
  readonly onChange: (settings: JsonObject) => void;
}

export const SettingsForm = ({ fields, settings, onChange, ...rest }: SettingsFormProps): ReactNode => (
  <fieldset className="stack" disabled={rest.isReadOnly}>
    {fields.map((spec) => (
      <Input
        key={spec.key}
        spec={spec}
        value={settings[spec.key]}
        onChange={(value) => onChange(changed(settings, { [spec.key]: value }))}
        {...rest}
      />
    ))}
  </fieldset>
);
