/** The media types of an Accept header, best first. At equal quality, a named type comes before a wildcard. */
export function acceptedTypes(accept: string): string[] {
  return accept
    .split(',')
    .map((range) => ({
      type: range.split(';')[0].trim().toLowerCase(),
      quality: Number(/;\s*q=([\d.]+)/i.exec(range)?.[1] ?? 1),
    }))
    .filter(({ quality }) => quality > 0)
    .sort((a, b) => b.quality - a.quality || Number(a.type.includes('*')) - Number(b.type.includes('*')))
    .map(({ type }) => type);
}
