/**
 * Writes a time by one of Go's layouts, which show how `Mon Jan 2 15:04:05 MST 2006` would look.
 * @module
 */

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

export interface WallTime {
  /** Its UTC fields are what a clock in the zone shows. */
  readonly wall: Date;
  readonly nanoseconds: number;
  readonly offsetMinutes: number;
  readonly zone: string;
}

const PIECE =
  /January|Jan(?![a-z])|Monday|Mon(?![a-z])|MST|2006|002|__2|_2(?!006)|0[1-6]|15|[1-5]|PM|pm|[-Z]07(?::00){0,2}(?:00){0,2}|[.,](?:0+|9+)(?!\d)/g;

const two = (value: number): string => String(value).padStart(2, '0');

export const dayOfYear = (wall: Date): number =>
  Math.floor((wall.getTime() - Date.UTC(wall.getUTCFullYear(), 0)) / 86_400_000) + 1;

function offsetText(piece: string, offsetMinutes: number): string {
  if (piece.startsWith('Z') && offsetMinutes === 0) return 'Z';
  const size = Math.abs(offsetMinutes);
  const rest = piece.slice(3).replace('00', two(size % 60));
  return `${offsetMinutes < 0 ? '-' : '+'}${two(Math.floor(size / 60))}${rest}`;
}

function fractionText(piece: string, nanoseconds: number): string {
  const text = (piece[0] + String(nanoseconds).padStart(9, '0')).slice(0, piece.length);
  return piece[1] === '9' ? text.replace(/[.,]?0*$/, '') : text;
}

export function formatByLayout({ wall, nanoseconds, offsetMinutes, zone }: WallTime, layout: string): string {
  const [month, weekday, hour] = [MONTHS[wall.getUTCMonth()]!, WEEKDAYS[wall.getUTCDay()]!, wall.getUTCHours()];
  // In the order of their numbers in the layout.
  const fields = [
    wall.getUTCMonth() + 1,
    wall.getUTCDate(),
    hour % 12 || 12,
    wall.getUTCMinutes(),
    wall.getUTCSeconds(),
  ];
  const named: Readonly<Record<string, string>> = {
    January: month,
    Jan: month.slice(0, 3),
    Monday: weekday,
    Mon: weekday.slice(0, 3),
    MST: zone,
    2006: String(wall.getUTCFullYear()),
    '06': two(wall.getUTCFullYear() % 100),
    '002': String(dayOfYear(wall)).padStart(3, '0'),
    __2: String(dayOfYear(wall)).padStart(3),
    _2: String(wall.getUTCDate()).padStart(2),
    15: two(hour),
    PM: hour < 12 ? 'AM' : 'PM',
    pm: hour < 12 ? 'am' : 'pm',
  };
  return layout.replace(PIECE, (piece) => {
    if (/^[-Z]/.test(piece)) return offsetText(piece, offsetMinutes);
    if (/^[.,]/.test(piece)) return fractionText(piece, nanoseconds);
    return named[piece] ?? String(fields[Number(piece) - 1]).padStart(piece.length, '0');
  });
}
