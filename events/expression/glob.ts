/** `*` is any run of characters, `/` included, and `?` is one. Not a regular expression, which could backtrack for ever. */
export function matchesGlob(glob: string, text: string): boolean {
  let [at, place, star, resume] = [0, 0, -1, 0];
  while (place < text.length) {
    if (glob[at] === '*') [star, resume] = [at++, place];
    else if (glob[at] === '?') [at, place] = [at + 1, place + ((text.codePointAt(place) ?? 0) > 0xffff ? 2 : 1)];
    else if (glob[at] === text[place]) [at, place] = [at + 1, place + 1];
    else if (star >= 0) [at, place] = [star + 1, ++resume];
    else return false;
  }
  while (glob[at] === '*') at++;
  return at === glob.length;
}
