/*
 * In a cluster, all keys of a script must be in one hash slot. A key's slot is the CRC-16 of its hash
 * tag, or of the whole key if it has none. A second key cannot always use the first as its tag, because
 * a name may contain a stray brace, and a leading brace would not match an ACL's key pattern. But a CRC
 * is linear, so a suffix of four characters can move any key into any slot.
 */

const SLOTS = 16_384;
const SUFFIX_LENGTH = 4;
const RADIX = 36;
const HASH_TAG = /^[^{]*\{([^}]+)\}/;
const NOT_ASCII = /[^\0-\x7f]/;

/** Adds one byte to a CRC-16/XMODEM. */
function withByte(crc: number, byte: number): number {
  let mixed = (crc >> 8) ^ byte;
  mixed ^= mixed >> 4;
  return ((crc << 8) ^ (mixed << 12) ^ (mixed << 5) ^ mixed) & 0xffff;
}

/**
 * Adds the UTF-8 bytes of `text` to a CRC. ASCII needs no encoder, which matters for the many calls of
 * `findSuffixes`.
 */
function withText(start: number, text: string): number {
  if (NOT_ASCII.test(text)) return new TextEncoder().encode(text).reduce(withByte, start);
  let crc = start;
  for (let at = 0; at < text.length; at++) crc = withByte(crc, text.charCodeAt(at));
  return crc;
}

function suffixOf(number: number): string {
  return number.toString(RADIX).padStart(SUFFIX_LENGTH, "0");
}

/**
 * For each slot, the first suffix that hashes to it. It is part of the stored format, since all
 * processes must pick the same.
 */
let suffixes: string[] | undefined;

function findSuffixes(): string[] {
  const found = new Array<string>(SLOTS);
  for (let number = 0, missing = SLOTS; missing > 0; number++) {
    const suffix = suffixOf(number);
    const slot = withText(0, suffix) % SLOTS;
    if (found[slot] === undefined) missing--;
    found[slot] ??= suffix;
  }
  return found;
}

/** Whether `fullKey` has a hash tag, in which case all keys that begin with it are in its slot. */
export function hasHashTag(fullKey: string): boolean {
  return HASH_TAG.test(fullKey);
}

/** Spreads keys evenly over the slots' numbers, whatever their hash tags. */
export function hashOf(text: string): number {
  return withText(0, text) % SLOTS;
}

export function slotOf(fullKey: string): number {
  return hashOf(HASH_TAG.exec(fullKey)?.[1] ?? fullKey);
}

/** Returns the suffix that moves a key with the CRC `crc` into `slot`. */
function suffixFor(crc: number, slot: number): string {
  let extended = crc;
  for (let at = 0; at < SUFFIX_LENGTH; at++) extended = withByte(extended, 0);
  return (suffixes ??= findSuffixes())[(slot ^ extended) % SLOTS];
}

/** Returns `key` with a suffix that puts it into `slot`. It must have no hash tag. */
export function keyInSlot(keyPrefix: string, key: string, slot: number): string {
  return key + suffixFor(withText(0, keyPrefix + key), slot);
}

/**
 * Returns `key + extension`, with a suffix if that is needed to put it into the slot of `key`.
 * `extension` must have no brace.
 */
export function keyInSameSlot(keyPrefix: string, key: string, extension: string): string {
  const fullKey = keyPrefix + key;
  if (hasHashTag(fullKey)) return key + extension;
  const crc = withText(0, fullKey);
  return key + extension + suffixFor(withText(crc, extension), crc % SLOTS);
}
