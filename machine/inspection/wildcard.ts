/** A test for a pattern in which `*` is any run of characters and `?` is any one. Letter case does not matter. */
export function wildcard(pattern: string): (text: string) => boolean {
  const source = pattern
    .replace(/[.+^${}()|[\]\\]/g, '\\$&')
    .replaceAll('?', '.')
    .replace(/\*+/g, '.*');
  const expression = new RegExp(`^${source}$`, 'i');
  return (text) => expression.test(text);
}
