/** `Document.prototype`, but that the `document` of happy-dom is no instance of its `Document`. */
export const documentPrototype: object = ownerOf('cookie', document);

function ownerOf(key: string, object: object): object {
  const above = Object.getPrototypeOf(object) as object | null;
  if (!above) return Document.prototype;
  return Object.hasOwn(above, key) ? above : ownerOf(key, above);
}
