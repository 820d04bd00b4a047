// The core's memory, which it leaves to its caller to share out.

const PAGE = 1 << 16;
const ALIGNMENT = 16;
const UTF8_LEADS = [0, 0xc0, 0xe0, 0xf0];

/** Unlike `TextEncoder`, it keeps a lone surrogate, as Python does. */
function writeUtf8(text, bytes) {
  let size = 0;
  for (const character of text) {
    const point = character.codePointAt(0);
    const following = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    bytes[size++] = UTF8_LEADS[following] | (point >> (6 * following));
    for (let i = following - 1; i >= 0; i--) bytes[size++] = 0x80 | ((point >> (6 * i)) & 0x3f);
  }
  return size;
}

export class Memory {
  #memory;
  #top;

  constructor(memory) {
    this.#memory = memory;
    this.#top = memory.buffer.byteLength;
  }

  /** The address of so many bytes. Views made before this may be void after it. */
  take(size) {
    const address = this.#top;
    const top = address + ALIGNMENT * Math.ceil(size / ALIGNMENT);
    const lacking = top - this.#memory.buffer.byteLength;
    if (lacking > 0) this.#memory.grow(Math.ceil(lacking / PAGE));
    if (!(top <= this.#memory.buffer.byteLength)) throw new RangeError("out of memory");
    this.#top = top;
    return address;
  }

  view(Type, address, length) {
    return new Type(this.#memory.buffer, address, length);
  }

  /** The address of a copy of a typed array. */
  put(array) {
    const address = this.take(array.byteLength);
    this.view(array.constructor, address, array.length).set(array);
    return address;
  }

  /** The address of a struct of `ppsm.h`, from its fields in order. */
  struct(fields) {
    const address = this.take(4 * fields.length);
    this.view(Uint32Array, address, fields.length).set(fields);
    return address;
  }

  /** The fields of a `PpsmBuffer`. */
  buffer(size) {
    return [this.take(size), size];
  }

  /** The fields of a `PpsmTexts`. */
  texts(texts) {
    const room = texts.reduce((sum, text) => sum + 3 * text.length, 0);
    const [address, bounds] = [this.take(room), this.take(8 * (texts.length + 1))];
    const bytes = this.view(Uint8Array, address, room);
    const ends = this.view(Uint32Array, bounds, 2 * (texts.length + 1)).fill(0); // Of 64 bits each.
    let size = 0;
    texts.forEach((text, i) => (ends[2 * i + 2] = size += writeUtf8(text, bytes.subarray(size))));
    return [address, size, bounds, bounds + 8, texts.length];
  }

  /** Calls `work` with a `PpsmBuffer` of scratch space, and then wipes and frees all that it took. */
  borrow(scratchSize, work) {
    const top = this.#top;
    const scratch = this.buffer(scratchSize); // The core wipes this itself.
    const first = this.#top;
    try {
      return work(this.struct(scratch));
    } finally {
      this.view(Uint8Array, first, this.#top - first).fill(0);
      this.#top = top;
    }
  }
}
