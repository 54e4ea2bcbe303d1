/**
 * Buttons in Relay's words. `action` is the Talk button, and `channel` the Assistant button.
 * @module
 */

import { own } from '../../model/json.js';

export interface Press {
  readonly button: string;
  readonly taps: string;
}

export const TAPS = ['single', 'double', 'triple', 'long'] as const;

const BUTTON_NAMES = { talk: 'action', assistant: 'channel' };
const TAP_NAMES = { 1: 'single', 2: 'double', 3: 'triple' };

export const buttonName = (text: string): string => own(BUTTON_NAMES, text.toLowerCase()) ?? text.toLowerCase();
export const tapsName = (text: string): string => own(TAP_NAMES, text) ?? text.toLowerCase();

export const isPress = (press: Press, button: string, taps: string): boolean =>
  press.button === button && press.taps === taps;

/** As `action_button_single_tap`. */
export const inputType = ({ button, taps }: Press): string =>
  `${button}_button_${taps}_${taps === 'long' ? 'press' : 'tap'}`;
