/** As Prometheus reads one from a parameter or a label. Returns nothing for other text. */
export const parseBoolean = (text: string): boolean | undefined =>
  /^(1|t|true)$/i.test(text) ? true : /^(0|f|false)$/i.test(text) ? false : undefined;
