import { InvalidInput } from "../errors.ts";
import { quote } from "../names.ts";
import { type Definition, definitions } from "./description.ts";

/** The steps, policies and resources that a printed graph may name. It never changes. */
export class Registry {
  readonly #factories: readonly object[];
  readonly #byName = new Map<string, Definition>();

  /** Takes what `defineOperator`, `defineSource` and the like return. */
  constructor(factories: readonly object[]) {
    this.#factories = factories;
    for (const factory of factories) {
      const definition = definitions.get(factory);
      if (!definition) {
        throw new InvalidInput(
          "A registry takes what defineOperator, defineSource and the like return",
        );
      }
      const key = `${definition.role} ${quote(definition.name)}`;
      if ((this.#byName.get(key) ?? definition) !== definition) {
        throw new InvalidInput(`The ${key} is defined twice`);
      }
      this.#byName.set(key, definition);
    }
  }

  /** This registry and more. */
  with(...factories: readonly object[]): Registry {
    return new Registry([...this.#factories, ...factories]);
  }

  /** All definitions with this role. @internal */
  list(role: Definition["role"]): Definition[] {
    return [...this.#byName.values()].filter((definition) => definition.role === role);
  }

  /** The definition of this name, if there is one. @internal */
  get(role: Definition["role"], name: string): Definition | undefined {
    return this.#byName.get(`${role} ${quote(name)}`);
  }

  /** The definition of this name, or an `InvalidInput` that lists the known ones. @internal */
  find(role: Definition["role"], name: string): Definition {
    const definition = this.get(role, name);
    if (definition) return definition;
    const known = this.list(role).map((it) => it.name).join(", ");
    throw new InvalidInput(`There is no ${role} ${quote(name)}. There are: ${known}`);
  }
}
