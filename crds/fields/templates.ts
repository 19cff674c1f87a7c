// Name templates, such as TELLR{address:3}: filling one in, and finding the values that give a name.

export interface TemplateValues {
  replica?: number;
  pu?: number;
  address?: number;
  /** An LU's number, counted along its entry's addresses. */
  position?: number;
}

/** The shift, as in `{address:2-1}`, is how `compile` writes `firstNumber`. A manifest has none. */
export const PLACEHOLDER = /\{(replica|pu|address|position):([1-8])(x?)([-+]\d+)?\}/g;

/** Fills in `{replica:2}`, `{pu:1}` and `{address:2x}`. A placeholder with no value is left as it is. */
export function expandTemplate(template: string, values: TemplateValues): string {
  return template.replace(
    PLACEHOLDER,
    (placeholder, name: keyof TemplateValues, width: string, hex: string, by = "0") => {
      const value = values[name];
      if (value === undefined) return placeholder;
      return (value + Number(by))
        .toString(hex ? 16 : 10)
        .toUpperCase()
        .padStart(Number(width), "0");
    },
  );
}

/** The values for which a template gives this name, if there are any. */
export function matchTemplate(template: string, name: string): TemplateValues | undefined {
  const values: TemplateValues = {};
  let shift = 0;
  for (const { 0: placeholder, 1: variable, 2: width, 3: hex, 4: by = "0", index } of template.matchAll(PLACEHOLDER)) {
    const start = index - shift;
    const value = Number.parseInt(name.slice(start, start + Number(width)), hex ? 16 : 10) - Number(by);
    if (!(value >= 0)) return undefined;
    values[variable as keyof TemplateValues] = value;
    shift += placeholder.length - Number(width);
  }
  return expandTemplate(template, values) === name ? values : undefined;
}

/** Makes {address} give the address plus this. */
export function shiftAddress(template: string, by: number): string {
  return by === 0 ? template : template.replace(/(\{address:\w+)\}/, `$1${by > 0 ? "+" : ""}${by}}`);
}

export function usesPlaceholder(template: string, name: keyof TemplateValues): boolean {
  return template.includes(`{${name}:`);
}
