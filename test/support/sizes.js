// For input of a given size.

export const [KIB, MIB, GIB] = [2 ** 10, 2 ** 20, 2 ** 30];

export const x = (length) => 'x'.repeat(length);

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
