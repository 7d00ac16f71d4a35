/*
 * Where there are slots, the keys of a script have to lie in one. A key's slot is the CRC-16 of its hash tag,
 * or of all of it if it has none. A second key cannot always borrow the first as its tag: a name may have
 * a stray brace, and a leading one would not fit an ACL's pattern. But a CRC is linear, so four more
 * characters can steer any key into any slot.
 */

const SLOTS = 16_384;
const SUFFIX_LENGTH = 4;
const RADIX = 36;
const HASH_TAG = /^[^{]*\{[^}]+\}/;
const NOT_ASCII = /[^\0-\x7f]/;

/** One step of CRC-16/XMODEM, all eight bits at once. */
function withByte(crc: number, byte: number): number {
  let mixed = (crc >> 8) ^ byte;
  mixed ^= mixed >> 4;
  return ((crc << 8) ^ (mixed << 12) ^ (mixed << 5) ^ mixed) & 0xffff;
}

/** Goes on with the UTF-8 bytes of `text`. Encoding ASCII too would show in the "one caller" row. */
function withText(start: number, text: string): number {
  if (NOT_ASCII.test(text)) return new TextEncoder().encode(text).reduce(withByte, start);
  let crc = start;
  for (let at = 0; at < text.length; at++) crc = withByte(crc, text.charCodeAt(at));
  return crc;
}

function suffixOf(number: number): string {
  return number.toString(RADIX).padStart(SUFFIX_LENGTH, "0");
}

/** For each slot, the first suffix that lies in it. Other processes have to pick the same one. */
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

/** `key + extension`, made to lie in the slot of `key`. `extension` has no brace. */
export function keyInSameSlot(keyPrefix: string, key: string, extension: string): string {
  const fullKey = keyPrefix + key;
  if (HASH_TAG.test(fullKey)) return key + extension;
  suffixes ??= findSuffixes();
  const wanted = withText(0, fullKey);
  let extended = withText(wanted, extension);
  for (let at = 0; at < SUFFIX_LENGTH; at++) extended = withByte(extended, 0);
  return key + extension + suffixes[(wanted ^ extended) % SLOTS];
}
