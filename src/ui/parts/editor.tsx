/**
 * A box for an expression, with suggestions that arrows choose and Tab takes.
 * @module
 */

import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  closeCompletion,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap, insertNewline } from '@codemirror/commands';
import { bracketMatching, syntaxHighlighting } from '@codemirror/language';
import { Compartment, EditorState, type Extension, Prec, type Transaction } from '@codemirror/state';
import { EditorView, keymap, placeholder as showPlaceholder, tooltips } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useLatest } from '../hooks.js';

const NONCE = document.querySelector<HTMLLinkElement>('link[rel=stylesheet]')!.nonce ?? '';

/** Left to replace coloured text, Chromium copies its colour into an inline style, which the page's policy refuses. */
function typeOverSelection({ inputType, data: text }: InputEvent, view: EditorView): boolean {
  // The editor's own selection may not have caught up with the browser's.
  const selection = getSelection();
  if (inputType !== 'insertText' || !text || selection?.type !== 'Range' || view.state.readOnly) return false;
  const range = selection.getRangeAt(0);
  const from = view.posAtDOM(range.startContainer, range.startOffset);
  const to = view.posAtDOM(range.endContainer, range.endOffset);
  const typed = (): Transaction =>
    view.state.update({
      changes: { from, to, insert: text },
      selection: { anchor: from + view.state.toText(text).length },
      userEvent: 'input.type',
    });
  if (!view.state.facet(EditorView.inputHandler).some((handle) => handle(view, from, to, text, typed)))
    view.dispatch(typed());
  return true;
}

interface EditorProps {
  readonly label: string;
  readonly value: string;
  readonly onChange: (value: string) => void;
  /** For Enter. Shift and Enter start a new line. */
  readonly onSubmit?: (value: string) => void;
  readonly language: Extension;
  readonly placeholder?: string;
  readonly isReadOnly?: boolean;
}

export function Editor(props: EditorProps): ReactNode {
  const { label, value, language, placeholder = '', isReadOnly = false } = props;
  const box = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>();
  const latest = useLatest(props);
  const [languageSlot] = useState(() => new Compartment());

  useEffect(() => {
    // A suggestion that is already typed out must not swallow the key.
    const completeOrSubmit = (editor: EditorView): boolean => {
      const typed = editor.state.doc.toString();
      if (acceptCompletion(editor) && editor.state.doc.toString() !== typed) return true;
      closeCompletion(editor);
      latest.current.onSubmit?.(typed);
      return true;
    };
    const extensions = [
      EditorView.cspNonce.of(NONCE),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': label }),
      EditorView.updateListener.of(
        ({ docChanged, state }) => docChanged && latest.current.onChange(state.doc.toString()),
      ),
      EditorView.domEventHandlers({ beforeinput: typeOverSelection }),
      EditorState.readOnly.of(isReadOnly),
      history(),
      bracketMatching(),
      closeBrackets(),
      Prec.highest(keymap.of([{ key: 'Enter', run: completeOrSubmit, shift: insertNewline }])),
      autocompletion({ interactionDelay: 0 }),
      tooltips({ position: 'fixed' }),
      syntaxHighlighting(classHighlighter),
      showPlaceholder(placeholder),
      keymap.of([{ key: 'Tab', run: acceptCompletion }, ...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
      languageSlot.of(latest.current.language),
    ];
    const editor = (view.current = new EditorView({ doc: latest.current.value, extensions, parent: box.current! }));
    return () => editor.destroy();
  }, [label, placeholder, isReadOnly, latest, languageSlot]);

  useEffect(() => view.current!.dispatch({ effects: languageSlot.reconfigure(language) }), [language, languageSlot]);

  useEffect(() => {
    const { state } = view.current!;
    if (value !== state.doc.toString())
      view.current!.dispatch({ changes: { from: 0, to: state.doc.length, insert: value } });
  }, [value]);

  return <div className="editor" ref={box} />;
}
