/**
 * Copies saved plain data into a fresh state of the same form. Nothing of `saved` is kept, since its typed arrays may be
 * views of a whole checkpoint, and its objects are laid out less compactly than fresh ones.
 */
export function restore<State extends object>(fresh: State, saved: State): State {
  if (fresh instanceof Float64Array || fresh instanceof Float32Array || fresh instanceof Uint32Array) {
    fresh.set(saved as ArrayLike<number>);
    return fresh;
  }
  for (const key of Object.keys(fresh) as (keyof State)[]) {
    const part = fresh[key];
    if (typeof part === 'object' && part !== null) restore(part, saved[key] as typeof part);
    else fresh[key] = saved[key];
  }
  return fresh;
}
