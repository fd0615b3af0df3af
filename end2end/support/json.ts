// Reading replies whose shape is what is being tested.

export function parseOrUndefined(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The value at a path such as `result.token`, if there is one. */
export function at(value: unknown, path: string): unknown {
  const child = (parent: unknown, key: string) =>
    (parent as Record<string, unknown> | null | undefined)?.[key];
  return path.split(".").reduce(child, value);
}

/** The string at a path, which must be there. */
export function stringAt(value: unknown, path: string): string {
  const found = at(value, path);
  if (typeof found !== "string") throw new Error(`no ${path} in ${JSON.stringify(value)}`);
  return found;
}
