/** vitest's `expect`, put together from the two packages that vitest itself builds it from. */
import {
  ASYMMETRIC_MATCHERS_OBJECT,
  type ExpectStatic,
  GLOBAL_EXPECT,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
  setState,
} from "@vitest/expect";
import * as chai from "chai";

chai.use(JestExtend);
chai.use(JestChaiExpect);
chai.use(JestAsymmetricMatchers);

/** Has vitest's matchers, `resolves`, `rejects` and asymmetric matchers, but no snapshots. */
export const expect = Object.assign(
  (value: unknown, message?: string) => chai.expect(value, message),
  chai.expect,
  Reflect.get(globalThis, ASYMMETRIC_MATCHERS_OBJECT),
  { unreachable: (message = "expected not to be reached") => chai.assert.fail(message) },
) as ExpectStatic;

// The matchers find their state through this global.
Reflect.set(globalThis, GLOBAL_EXPECT, expect);
setState({}, expect);
