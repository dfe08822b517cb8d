import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";

const PART = /^(?!\.\.?$)[\w.-]+$/;

/** Whether `part` could name a folder, or an object in one. */
export function isNamePart(part: string): boolean {
  return PART.test(part);
}

/** Refuses a name that the store port does not allow, before it can reach outside a store. */
export function checkName(name: string, maxParts: 1 | 2 = 2): void {
  const parts = name.split("/");
  if (parts.length <= maxParts && parts.every(isNamePart)) return;
  const shape = maxParts === 1 ? "one word" : `"name" or "folder/name"`;
  throw new InvalidInput(
    `A name in a store must be ${shape} of letters, digits, ".", "_" and "-", got ${quote(name)}`,
  );
}

/** Like {@link checkName}, for a folder or the top level. */
export function checkFolder(folder: string): void {
  if (folder !== "") checkName(folder, 1);
}

/** The folder of an object, or `""` at the top level. */
export function folderOf(name: string): string {
  return name.slice(0, Math.max(0, name.indexOf("/")));
}

/** Refuses an offset that the system would take as "wherever the file stands". */
export function checkOffset(offset: number): void {
  if (!Number.isSafeInteger(offset) || offset < 0) {
    throw new InvalidInput(`An offset must be a whole number from 0 up, got ${offset}`);
  }
}
