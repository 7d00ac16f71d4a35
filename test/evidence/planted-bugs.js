const VALIDATION = /const isValid = Atomics.*;/;

/** Deliberate defects for the scheduler to find, each as an edit of the built code. */
export const PLANTED_BUGS = {
  "load-then-store for add": [
    /return Atomics\.add\(this\.words, index, delta\);/g,
    "{ let old = this.load(index); this.store(index, old + delta); return old; }",
  ],
  "dropped validation": [VALIDATION, "const isValid = copy !== undefined;"],
  "validation by a load": [VALIDATION, "const isValid = seemsCurrent();"],
  "validation of the first 8 KiB only": [
    new RegExp(`(const seemsCurrent = .*#words.*;)([^]*?)${VALIDATION.source}`),
    `$1 const { bytes } = this.#heap.mapping;
    const validate = () => Atomics.compareExchange(this.#words, index * 2, word, word) === word;
    let early;
    bytes.read = (start, end, ...rest) => {
      Object.getPrototypeOf(bytes).read.call(bytes, start, end, ...rest);
      if (rest[1] + end - start >= 8192) early ??= validate();
    };
    $2 delete bytes.read;
    const isValid = copy !== undefined && (early ?? validate());`,
  ],
  "chunks taken without a check": [
    /if \(Atomics\.compareExchange\(words, index, bits, rest\) !== bits\) continue;/,
    "Atomics.and(words, index, ~(bits ^ rest));",
  ],
  "load-then-store for a free": [
    /Atomics\.or\(words, (bitmapWordOf\(chunk\)), (.*)\);/,
    "Atomics.store(words, $1, Atomics.load(words, $1) | $2);",
  ],
  "a link that is read after its run is freed": [
    /(count \+= lengthOf\(link\);\s+chunk = chunkOf\()link/,
    "$1mapping.linkAt(chunk)",
  ],
  "a top that is raised without a check": [
    /return Atomics\.compareExchange\(this\.mapping\.words, TOP, top, top \+ count\) === top;/,
    "Atomics.store(this.mapping.words, TOP, top + count); return true;",
  ],
  "room booked without a check": [
    /if \(Atomics\.compareExchange\(this\.mapping\.words, USED, .*/,
    "Atomics.store(this.mapping.words, USED, used + count); return;",
  ],
  "heap full after one lap": [
    /if \(used > top\) return 0;/,
    "if (used > top || top < horizon) return 0;",
  ],
  "a writer that waits for room that a table has taken": [/if \(used > top\) return 0;/, ""],
  "missing version bump of a slot": [
    /const next = nextVersion\(version\);/,
    "const next = version;",
  ],
  "missing version bump of the free entries": [
    /successorOf\(head, first\)/,
    "packWord(first, versionOf(head))",
  ],
  "missing version hint": [/Atomics\.compareExchange\(this\.#versionHints, [^;]*;/, ""],
  "an update that publishes against a later write": [
    /this\.#versionAt\(index\) === version &&/,
    "(this.#refresh(index), true) &&",
  ],
  "a map's update that does not compare": [
    /this\.#replaceIf\(key, reading, old, next\)/,
    "(this.set(key, next), old)",
  ],
  "overwrite in place": [
    /(const staged = this\.#stage\(next,[^]*?)freePayload\(this\.#heap, old\);/,
    "freePayload(this.#heap, this.#seen[index * 2]); $1",
  ],
  "an entry that is trusted before it is linked": [
    /(?<=isCandidate \? .*\s+)(if \(nodes\.load\(previous, LINK\) !== link\))/,
    `if (isCandidate && payloadOf(word) !== ABSENT && key?.isIn(this.#heap.mapping, node)
      && nodes.validate(node, VALUE, word)) return entryAt(order, node, next, word); $1`,
  ],
  "an entry returned to the heap": [/this\.#pool\.give\(entry\);/, "this.#heap.free(entry / 16);"],
  "versions that start again in a reused entry": [
    /successorOf\(this\.load\(node, field\), payload\)/,
    "packWord(payload, 1)",
  ],
  "a search that does not check its steps": [
    /(?<=isCandidate \? .*\s+)if \(nodes\.load\(previous, LINK\) !== link\) continue restart;/,
    "",
  ],
  "a key that is not validated": [
    /if \(key && !nodes\.validate\(node, LINK, next\)\) continue restart;/,
    "nodes.validate(node, LINK, next);",
  ],
  "a key that is validated by a load": [
    /!nodes\.validate\(node, LINK, next\)/,
    "nodes.load(node, LINK) !== next",
  ],
  "a listed key that is not validated": [
    /return this\.#nodes\.validate\(node, LINK, link\) \?/,
    "return (this.#nodes.validate(node, LINK, link), true) ?",
  ],
  "an iterator that trusts its place": [
    /(isEntryOrder\(nodeOrder\) \? .*\s+)if \(nodes\.load\(previous, LINK\) !== link\) continue restart;/,
    "$1",
  ],
  "an iterator that forgets the keys of its order": [/keysOfOrder\.includes\(key\)/, "false"],
  "a map's value that is not validated": [
    /if \(!isCurrent\(\)\) return void 0;/,
    "if (!isCurrent() && !copy) return void 0;",
  ],
  "a cached entry that is trusted after its reuse": [
    / && this\.#nodes\.load\(node, LINK\) === link;/,
    ";",
  ],
  "an unlink without a mark": [
    /nodes\.replace\(node, LINK, next, payloadOf\(next\) \| MARKED\);/,
    "if (nodes.replace(previous, LINK, link, targetOf(next) | LINKED)) this.#recycle(node);",
  ],
  "a head whose link is loaded after the search": [
    /const prepared = successorOf\(headLink, next\);/,
    "headLink = nodes.load(head, LINK); $&",
  ],
  "a segment that is added twice": [
    /Atomics\.compareExchange\(this\.#header, (SEGMENTS [^,]*), 0, first\)/,
    "(Atomics.store(this.#header, $1, first), 0)",
  ],
  "a latch's waiter that does not check again": [
    /needsRecheck: isShared\(cells\),(\s+completeOrPrepareWait\(\) \{\s+const count)/,
    "$1",
  ],
  "a semaphore that sleeps without a second look": [
    /if \(word >> 1 < count\) return word;/,
    "return word;",
  ],
  "a last reader that wakes nobody": [
    /=== \(ONE_READER \| CONTENDED\S*\)\) this\.wakeAll\(\)/,
    "=== 0.5);",
  ],
  "a writer that does not wait for readers": [
    /return \(word & ~CONTENDED\S*\) === FREE;/,
    "return (word & EXCLUSIVE) === 0;",
  ],
  "a condition that unlocks before it reads the sequence number": [
    /(const operation = new NotificationWait\(parts.*;)\s+(lock\.releaseExclusive\(FREE\);)/,
    "$2 $1",
  ],
  "a barrier that withdraws without a check": [
    /if \(cells\.compareExchange\(index, word, word - 1n\) === word\) return false;/,
    "cells.add(index, -1n); return false;",
  ],
  "a queue that does not wake its next waiter": [
    /if \(wasFirst\) this\.first\?\.waiter\.wake\(\);/,
    "",
  ],
  "a cancelled sleeper that swallows a wake-up": [
    /operation\.cells\.notify\(operation\.index, Infinity\);/,
    "",
  ],
  "a cancelled sleeper that passes no wake-up on": [
    /!this\.isNotified && this\.hasNotifyRun\(\);/,
    "false;",
  ],
  "a queue that is counted after the sequence number": [
    /(const queuedCell = .*;\s+.*;\s+const queued = .*;)\s+(if .*;\s+)(cells\.add\(waitIndex, cast\(1\)\);\s+const woken = .*;)/,
    "{ const cast = castFor(cells.load(waitIndex)); cells.add(waitIndex + NOTIFIERS, cast(1)); cells.add(waitIndex, cast(1)); } const woken = cells.notify(waitIndex, count); $1",
  ],
  "a late waiter that swallows a wake-up": [/return this\.#beganDuringNotify \|\| /, "return "],
  "a grant that wakes nobody": [/cells\.notify\(waitIndex, count - woken\);/, ""],
  "no second look before a lock is refused as abandoned": [
    /if \(this\.cells\.load\(this\.index\) !== word\) return;/,
    "",
  ],
  "a select that takes from every channel": [
    /(&& completes\(node\)\)) (this\.finish\(.*;)/,
    "$1 { for (const other of this.#nodes) if (other !== node && this.#mayTry(other)) completes(other); $2 }",
  ],
  "a select that sleeps on one channel": [
    /\(node\) => node\.completeOrSleep\(\)/,
    "(node) => node === this.#nodes[0] && node.completeOrSleep()",
  ],
  "a cancel that frees what another took": [
    /(!isWanted\) \{\s+)if \(!(this\.vacate\(position, word\))\)/,
    "$1if (!$2 && isWanted)",
  ],
  "a cancel that clears before it closes": [
    /(this\.close\(cause\);)\s+.*CANCELLED.*\s+(this\.buffer\.clear\(\);)/,
    "$2 $1",
  ],
  "taking over from a live holder": [/supervision\?\.isKnownDead\(word >>> FLAG_BITS\)/, "true"],
  "a tail that only its sender advances": [
    /if \(state !== VACANT\d*\) this\.#advance\(TAIL\S*, tail\);/,
    "",
  ],
  "a close that is not atomic with send": [
    /if \(this\.#fill\(tail, cause, CLOSED\)\) return true;/,
    "Atomics.store(this.#ring, tail & this.#mask, packWord(cause, (tail & ~this.#mask) + CLOSED)); return true;",
  ],
  "a take without a check": [
    /return Atomics\.compareExchange\(this\.#ring, position & this\.#mask, word, nextLap\) === word;/,
    "Atomics.exchange(this.#ring, position & this.#mask, nextLap); return true;",
  ],
  "an event count without a second check": [
    /return this\.tryComplete\(\) \? void 0 : sequence;/,
    "return sequence;",
  ],
  "a cell that is filled without a check": [
    /return Atomics\.compareExchange\(words, cell, VACANT_CELL, content\) === VACANT_CELL;/,
    "Atomics.store(words, cell, content); return true;",
  ],
  "a segment that is freed while it is pinned": [
    /if \(old === references\)/,
    "if (references % 4 !== 0 && ((old - references) & 3) === 0)",
  ],
  "pins that the tail forgets": [/END_REFERENCE - versionOf\(tail\)/, "END_REFERENCE"],
  "a segment that loses the race and is kept": [
    /(this\.occupy\(link, next\)\)) this\.#free\(next\);/,
    "$1;",
  ],
  "an empty channel that is not validated": [/if \(this\.validate\(0, head\)\)/, ""],
  "a head that moves without a check": [
    /return (this\.#replace\(HEAD\S*, head, packWord\(payloadOf\(head\) \+ 1.*);/,
    "return $1, true;",
  ],
  "a size that reads the head once": [/if \(this\.seemsOldest\(0, head\)\)/, ""],
  "a claim that is taken from a live thread": [
    /supervision\?\.isKnownDead\(claim >>> THREAD_SHIFT\)/,
    "true",
  ],
  "a dead thread's claim that stays": [
    /supervision\?\.isKnownDead\(claim >>> THREAD_SHIFT\)/,
    "false",
  ],
  "a result that is written after a delete": [
    /if \(!this\.isClaimedBy\(computation\)\) return;(?=\s+const entry)/,
    "if (value !== void 0) return this.set(computation.key, value);",
  ],
  "a waiter that sleeps on whatever has replaced the claim": [
    /value: entry\.word \}/,
    "value: cells.load(indexOf(entry)) }",
  ],
  "a claim that ends without a wake-up": [/if \(old\.payload !== PLACEHOLDER\)/, "if (false)"],
  "a bound that is checked only before the write": [
    /while \(this\.#values\(\) > this\.#maxValues/,
    "while (false",
  ],
  "an occupant that loses its frame": [
    /if \(this\.#valueAt\(occupant\)\) this\.enlist\(occupant\);/,
    "",
  ],
  "a value that trusts the frame that its claim had": [/this\.#clock\.enlist\(node\);/, ""],
  "a writer that throws while another has the room": [/return "no room";/, "throw error;"],
  "lost notify": [/return Atomics\.notify\(this\.words, index, count\);/, "return 0;"],
  "load-then-store for exchange": [
    /return Atomics\.exchange\(this\.words, index, value\);/g,
    "{ let old = this.load(index); this.store(index, value); return old; }",
  ],
};
