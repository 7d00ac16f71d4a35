// Finds the files of a folder and the words of a file. Nothing here is shared.
import { createReadStream } from "node:fs";
import { opendir } from "node:fs/promises";
import { join } from "node:path";

/** A longer run of letters is not a word, but something like base64. */
const MAX_WORD_LENGTH = 64;

export async function* filesIn(folder: string): AsyncGenerator<string> {
  for await (const entry of await opendir(folder)) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) yield* filesIn(path);
    else if (entry.isFile()) yield path;
  }
}

function isWord(letters: string): boolean {
  return letters.length > 0 && letters.length <= MAX_WORD_LENGTH;
}

/** Yields the words in lower case, a batch for each piece of the file that it reads. */
export async function* wordsIn(path: string): AsyncGenerator<string[]> {
  let unfinished = "";
  for await (const piece of createReadStream(path, "utf8")) {
    const runs = `${unfinished}${piece}`.toLowerCase().split(/[^\p{L}\p{M}]+/u);
    unfinished = runs.pop()!.slice(0, MAX_WORD_LENGTH + 1);
    yield runs.filter(isWord);
  }
  yield [unfinished].filter(isWord);
}
