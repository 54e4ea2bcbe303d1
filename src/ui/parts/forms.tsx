/**
 * Inputs, and the buttons that change something.
 * @module
 */

import { Plus, Search, X } from 'lucide-react';
import {
  type ChangeEvent,
  cloneElement,
  type ComponentProps,
  type ReactElement,
  type ReactNode,
  useId,
  useState,
} from 'react';
import { useChange } from '../api.js';
import type { LabelMap } from '../format.js';
import { Dialog } from './layout.js';
import { Problem } from './states.js';

/** While it is off it does nothing, but unlike a disabled button it keeps the keyboard's focus. */
export const Button = ({ isOff, onClick, ...rest }: ComponentProps<'button'> & { isOff: boolean }): ReactNode => (
  <button {...rest} aria-disabled={isOff} onClick={isOff ? (event) => event.preventDefault() : onClick} />
);

export function Field({
  label,
  hint,
  children,
}: {
  label: string;
  hint?: string;
  children: ReactElement<{ id?: string; 'aria-describedby'?: string }>;
}): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {cloneElement(children, { id, 'aria-describedby': hint && `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

interface TextProps {
  readonly label: string;
  readonly value: string;
  readonly onChange: (value: string) => void;
  readonly hint?: string;
  readonly placeholder?: string;
  readonly required?: boolean;
  readonly suggestions?: readonly string[];
}

/** An input would drop line breaks, so a text that comes with some gets a larger box. */
function TextBox({
  onChange,
  ...rest
}: Pick<TextProps, 'value' | 'onChange' | 'placeholder'> & { list?: string }): ReactNode {
  const [Tag] = useState<'textarea' | 'input'>(rest.value.includes('\n') ? 'textarea' : 'input');
  const type = ({ target }: ChangeEvent<HTMLInputElement | HTMLTextAreaElement>): void => onChange(target.value);
  return <Tag {...rest} autoComplete="off" spellCheck={false} onChange={type} />;
}

export function TextField({ label, hint, suggestions, ...rest }: TextProps): ReactNode {
  const id = useId();
  return (
    <>
      <Field label={label} hint={hint}>
        <TextBox {...rest} list={suggestions && id} />
      </Field>
      {suggestions && (
        <datalist id={id}>
          {suggestions.map((text) => (
            <option key={text} value={text} />
          ))}
        </datalist>
      )}
    </>
  );
}

export const SearchBox = ({ label, value, onChange }: Pick<TextProps, 'label' | 'value' | 'onChange'>): ReactNode => (
  <label className="search">
    <Search />
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onChange={({ target }) => onChange(target.value)}
    />
  </label>
);

/** A filter, whose first choice is not to filter. */
export function Choice({
  label,
  value,
  choices,
  onChange,
}: Pick<TextProps, 'label' | 'value' | 'onChange'> & { choices: readonly string[] }): ReactNode {
  return (
    <select aria-label={label} value={value} onChange={({ target }) => onChange(target.value)}>
      <option value="">Any {label.toLowerCase()}</option>
      {[...new Set([...choices, value])].map(
        (choice) =>
          choice && (
            <option key={choice} value={choice}>
              {choice}
            </option>
          ),
      )}
    </select>
  );
}

/** Names with their values. A row without a name is not passed on. */
export function Pairs({
  label,
  value,
  onChange,
}: {
  label: string;
  value: LabelMap;
  onChange: (value: LabelMap) => void;
}): ReactNode {
  const [rows, setRows] = useState(() => Object.entries(value));
  // Rows move up into the boxes of a removed one, which may be too small for them.
  const [removals, setRemovals] = useState(0);
  const change = (next: [string, string][]): void => {
    setRows(next);
    onChange(Object.fromEntries(next.filter(([name]) => name !== '')));
  };
  return (
    <fieldset className="field pairs">
      <legend>{label}</legend>
      {rows.map((row, i) => (
        <div key={i}>
          {['Name', 'Value'].map((part, column) => (
            <TextBox
              key={`${part} ${removals}`}
              aria-label={`${part} ${i + 1}`}
              placeholder={part}
              value={row[column]!}
              onChange={(text) => change(rows.with(i, row.with(column, text) as [string, string]))}
            />
          ))}
          <button
            type="button"
            className="quiet"
            aria-label={`Remove row ${i + 1}`}
            onClick={() => (change(rows.toSpliced(i, 1)), setRemovals(removals + 1))}
          >
            <X />
          </button>
        </div>
      ))}
      <button type="button" className="quiet" onClick={() => change([...rows, ['', '']])}>
        <Plus />
        Add a row
      </button>
    </fieldset>
  );
}

interface FormProps<Result> {
  readonly verb: string;
  readonly submit: () => Promise<Result>;
  readonly then: (result: Result) => void;
  readonly isDangerous?: boolean;
  readonly children: ReactNode;
}

export function Form<Result>({ verb, submit, then, isDangerous, children }: FormProps<Result>): ReactNode {
  const { mutate, error, isPending } = useChange(submit, then);
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        event.stopPropagation();
        mutate();
      }}
    >
      {children}
      <Problem error={error} />
      <div className="row end">
        <Button className={isDangerous ? 'danger' : 'primary'} isOff={isPending}>
          {verb}
        </Button>
      </div>
    </form>
  );
}

interface ActionProps<Result> {
  /** Also the dialog's title. */
  readonly name: string;
  readonly act: () => Promise<Result>;
  readonly then?: (result: Result) => void;
  /** If there is one, the user is asked first. */
  readonly question?: string;
  readonly className?: string;
  /** What the button shows in place of its name. */
  readonly children?: ReactNode;
}

/** Its verb alone, unless that would be "Cancel", which in a dialog means to back out. */
const confirmationOf = (name: string): string => (name.startsWith('Cancel ') ? 'Yes, cancel it' : name.split(' ')[0]!);

export function Action<Result>({
  name,
  act,
  then,
  question,
  className,
  children = name,
}: ActionProps<Result>): ReactNode {
  const [isAsking, setAsking] = useState(false);
  const { mutate, error, reset, isPending } = useChange(act, then);
  const done = (result: Result): void => {
    setAsking(false);
    then?.(result);
  };
  return (
    <>
      <Button
        type="button"
        className={className}
        aria-label={name}
        isOff={isPending}
        onClick={() => (question ? setAsking(true) : mutate())}
      >
        {children}
      </Button>
      {isAsking && (
        <Dialog title={name} onClose={() => setAsking(false)}>
          <Form verb={confirmationOf(name)} submit={act} then={done} isDangerous>
            <p>{question}</p>
          </Form>
        </Dialog>
      )}
      {error && (
        <Dialog title={name} onClose={reset}>
          <Problem error={error} />
        </Dialog>
      )}
    </>
  );
}
