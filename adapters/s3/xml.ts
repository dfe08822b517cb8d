/** Just enough XML for S3, in whose answers no element lies in another of the same name. */

const ENTITIES: Readonly<Record<string, string>> = {
  amp: "&",
  lt: "<",
  gt: ">",
  quot: '"',
  apos: "'",
};

/** The markup inside each whole element called `tag`. */
export function elementsOf(xml: string, tag: string): string[] {
  return xml.split(`</${tag}>`).slice(0, -1).flatMap((piece) => {
    const opening = new RegExp(`<${tag}(?:\\s[^<>]*)?>`).exec(piece);
    return opening ? piece.slice(opening.index + opening[0].length) : [];
  });
}

/** The text of the first element called `tag`. */
export function textOf(xml: string, tag: string): string | undefined {
  return elementsOf(xml, tag)[0]?.replace(
    /&(?:#(\d{1,6}|x[\da-f]{1,5})|([a-z]+));/gi,
    (entity, number?: string, name = "") =>
      number ? String.fromCodePoint(Number(`0${number}`)) : ENTITIES[name] ?? entity,
  );
}

/** An element that holds `text`. */
export function element(tag: string, text: string | number): string {
  return `<${tag}>${String(text).replace(/[&<>]/g, (it) => `&#${it.charCodeAt(0)};`)}</${tag}>`;
}
