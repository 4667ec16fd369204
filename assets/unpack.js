// The other end of tbdash/web/callbacks/packing.py.

function decode([width, text]) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return Array.from(new (width === 4 ? Float32Array : Float64Array)(bytes.buffer));
}

/** `known` maps digests to the arrays of the last reply. It is left holding those of this one. */
export function unpack(packed, known = new Map()) {
  const { arrays, content } = JSON.parse(packed);
  const earlier = new Map(known);
  known.clear();
  const revive = (value) => {
    if (value === null || typeof value !== "object") return value;
    const digest = value.$array;
    if (digest in arrays || earlier.has(digest)) return known.get(digest) ?? known.set(digest, earlier.get(digest) ?? decode(arrays[digest])).get(digest);
    for (const key of Object.keys(value)) value[key] = revive(value[key]);
    return value;
  };
  return revive(content);
}
