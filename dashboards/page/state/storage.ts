// A browser may forbid storage, and the page then only forgets.
export function recall(name: string): string | undefined {
  try {
    return sessionStorage.getItem(`gridlog.${name}`) ?? localStorage.getItem(`gridlog.${name}`) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Unless it `isKept`, it lasts as long as the tab. */
export function remember(name: string, value: string | undefined, isKept: boolean): void {
  try {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem(`gridlog.${name}`);
    if (value !== undefined) (isKept ? localStorage : sessionStorage).setItem(`gridlog.${name}`, value);
  } catch {
    return;
  }
}
