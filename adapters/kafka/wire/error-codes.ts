import { IoFailed } from "../../../core/errors.ts";

const NAMES: Readonly<Record<number, string>> = {
  1: "OFFSET_OUT_OF_RANGE",
  2: "CORRUPT_MESSAGE",
  3: "UNKNOWN_TOPIC_OR_PARTITION",
  5: "LEADER_NOT_AVAILABLE",
  6: "NOT_LEADER_OR_FOLLOWER",
  7: "REQUEST_TIMED_OUT",
  10: "MESSAGE_TOO_LARGE",
  17: "INVALID_TOPIC_EXCEPTION",
  18: "RECORD_LIST_TOO_LARGE",
  19: "NOT_ENOUGH_REPLICAS",
  20: "NOT_ENOUGH_REPLICAS_AFTER_APPEND",
  29: "TOPIC_AUTHORIZATION_FAILED",
  30: "GROUP_AUTHORIZATION_FAILED",
  31: "CLUSTER_AUTHORIZATION_FAILED",
  32: "INVALID_TIMESTAMP",
  33: "UNSUPPORTED_SASL_MECHANISM",
  34: "ILLEGAL_SASL_STATE",
  35: "UNSUPPORTED_VERSION",
  36: "TOPIC_ALREADY_EXISTS",
  44: "POLICY_VIOLATION",
  56: "KAFKA_STORAGE_ERROR",
  58: "SASL_AUTHENTICATION_FAILED",
  87: "INVALID_RECORD",
};

const LASTING = /AUTH|SASL|INVALID|TOO_LARGE|UNSUPPORTED|POLICY|CERT|SIGNATURE|EPROTO|ERR_SSL/;

/** Throws for any error code but 0, with Kafka's name for it as the `code`. */
export function check(errorCode: number, doing: string, detail = ""): void {
  if (errorCode === 0) return;
  const code = NAMES[errorCode] ?? `KAFKA_ERROR_${errorCode}`;
  throw new IoFailed(`Kafka refused to ${doing}: ${code}${detail && ` (${detail})`}`, { code });
}

/** Whether the same request is sure to be refused again, until someone changes a setting. */
export function isRefusal(error: unknown): boolean {
  return error instanceof IoFailed && LASTING.test(error.code ?? "");
}
