// Read the bytes that _wire.py packs.

const ARRAYS = { Float64: Float64Array, Int32: Int32Array, Uint8: Uint8Array };

export function unpack(buffer) {
  const headerLength = new DataView(buffer).getUint32(0, true);
  const header = new TextDecoder().decode(new Uint8Array(buffer, 4, headerLength));
  return JSON.parse(header, (_, value) => {
    const Type = ARRAYS[value?.array];
    if (!Type) return value;
    const length = (value.end - value.start) / Type.BYTES_PER_ELEMENT;
    return new Type(buffer, 4 + headerLength + value.start, length);
  });
}
