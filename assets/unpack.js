// The other end of tbdash/web/packing.py.
export function unpack(packed) {
  const { arrays, content } = JSON.parse(packed);
  const decoded = arrays.map(([width, text]) => {
    const binary = atob(text);
    const bytes = new Uint8Array(binary.length);
    for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
    return Array.from(new (width === 4 ? Float32Array : Float64Array)(bytes.buffer));
  });
  const revive = (value) => {
    if (value === null || typeof value !== "object") return value;
    if ("$array" in value) return decoded[value.$array];
    for (const key of Object.keys(value)) value[key] = revive(value[key]);
    return value;
  };
  return revive(content);
}
