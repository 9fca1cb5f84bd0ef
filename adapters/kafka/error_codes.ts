// The error codes that Kafka gives for the requests that Waybill sends, from the protocol guide.
// `unavailable` is a state that passes; every other outcome is final. kafkajs's table is older.
import type { ErrorCode } from "../../core/errors.ts";

type Row = readonly [name: string, outcome: ErrorCode, meaning: string];

// deno-fmt-ignore
export const ERROR_CODES: ReadonlyMap<number, Row> = new Map<number, Row>([
  // Passing: those that the guide marks as retriable.
  [2,   ["CORRUPT_MESSAGE",                  "unavailable",  "a record failed its checksum"]],
  [3,   ["UNKNOWN_TOPIC_OR_PARTITION",       "unavailable",  "the broker does not know the topic or partition"]],
  [5,   ["LEADER_NOT_AVAILABLE",             "unavailable",  "the partition has no leader"]],
  [6,   ["NOT_LEADER_OR_FOLLOWER",           "unavailable",  "the broker does not lead the partition"]],
  [7,   ["REQUEST_TIMED_OUT",                "unavailable",  "the request timed out in the broker"]],
  [9,   ["REPLICA_NOT_AVAILABLE",            "unavailable",  "the replica is not available"]],
  [13,  ["NETWORK_EXCEPTION",                "unavailable",  "the broker lost a connection of its own"]],
  [14,  ["COORDINATOR_LOAD_IN_PROGRESS",     "unavailable",  "the coordinator is loading its groups"]],
  [15,  ["COORDINATOR_NOT_AVAILABLE",        "unavailable",  "the group has no coordinator"]],
  [16,  ["NOT_COORDINATOR",                  "unavailable",  "the broker does not coordinate the group"]],
  [19,  ["NOT_ENOUGH_REPLICAS",              "unavailable",  "fewer replicas are in sync than min.insync.replicas"]],
  [20,  ["NOT_ENOUGH_REPLICAS_AFTER_APPEND", "unavailable",  "fewer replicas took the records than min.insync.replicas"]],
  [41,  ["NOT_CONTROLLER",                   "unavailable",  "the controller has moved"]],
  [56,  ["KAFKA_STORAGE_ERROR",              "unavailable",  "the broker's disk failed"]],
  [72,  ["LISTENER_NOT_FOUND",               "unavailable",  "the leader lacks the listener that this client uses"]],
  [74,  ["FENCED_LEADER_EPOCH",              "unavailable",  "the partition has had an election"]],
  [75,  ["UNKNOWN_LEADER_EPOCH",             "unavailable",  "the broker has not heard of the last election"]],
  [78,  ["OFFSET_NOT_AVAILABLE",             "unavailable",  "the new leader has not caught up"]],
  [88,  ["UNSTABLE_OFFSET_COMMIT",           "unavailable",  "a transaction holds the group's offsets"]],
  [89,  ["THROTTLING_QUOTA_EXCEEDED",        "unavailable",  "the quota for changing topics is used up"]],
  [100, ["UNKNOWN_TOPIC_ID",                 "unavailable",  "the broker does not know the topic's id"]],
  [103, ["INCONSISTENT_TOPIC_ID",            "unavailable",  "the topic is being made again"]],

  // Passing, though not marked so: they are about one broker, and say nothing of the request.
  [-1,  ["UNKNOWN_SERVER_ERROR",             "unavailable",  "the broker had an unexpected error"]],
  [8,   ["BROKER_NOT_AVAILABLE",             "unavailable",  "the broker is not available"]],

  // Final for the request. A group's member or a reader recovers by sending another.
  [1,   ["OFFSET_OUT_OF_RANGE",              "config",       "the partition does not have the offset"]],
  [22,  ["ILLEGAL_GENERATION",               "config",       "the group has formed again"]],
  [25,  ["UNKNOWN_MEMBER_ID",                "config",       "the sender is not a member of the group"]],
  [27,  ["REBALANCE_IN_PROGRESS",            "config",       "the group is forming"]],
  [79,  ["MEMBER_ID_REQUIRED",               "config",       "a new member must join with its id"]],

  // Final for a record.
  [10,  ["MESSAGE_TOO_LARGE",                "too_large",    "the record is larger than max.message.bytes"]],
  [18,  ["RECORD_LIST_TOO_LARGE",            "too_large",    "the record is larger than segment.bytes"]],
  [32,  ["INVALID_TIMESTAMP",                "config",       "the record's timestamp is out of the topic's range"]],
  [87,  ["INVALID_RECORD",                   "config",       "the record is not valid on this topic"]],

  // Final for a user.
  [29,  ["TOPIC_AUTHORIZATION_FAILED",       "unauthorized", "the user lacks a permission on the topic"]],
  [30,  ["GROUP_AUTHORIZATION_FAILED",       "unauthorized", "the user lacks a permission on the group"]],
  [31,  ["CLUSTER_AUTHORIZATION_FAILED",     "unauthorized", "the user lacks a permission on the cluster"]],
  [33,  ["UNSUPPORTED_SASL_MECHANISM",       "unauthorized", "the broker does not offer the SASL mechanism"]],
  [34,  ["ILLEGAL_SASL_STATE",               "unauthorized", "the broker expects no login here"]],
  [58,  ["SASL_AUTHENTICATION_FAILED",       "unauthorized", "the login was refused"]],

  // Final until a setting changes.
  [12,  ["OFFSET_METADATA_TOO_LARGE",        "too_large",    "the commit is larger than offset.metadata.max.bytes"]],
  [17,  ["INVALID_TOPIC_EXCEPTION",          "config",       "the topic's name is not allowed"]],
  [21,  ["INVALID_REQUIRED_ACKS",            "config",       "the broker does not take acks=all"]],
  [23,  ["INCONSISTENT_GROUP_PROTOCOL",      "config",       "the group has members that are not Waybill's"]],
  [24,  ["INVALID_GROUP_ID",                 "config",       "the group's id is not allowed"]],
  [26,  ["INVALID_SESSION_TIMEOUT",          "config",       "lease is outside the session timeouts that the broker allows"]],
  [28,  ["INVALID_COMMIT_OFFSET_SIZE",       "config",       "the commit is too large for the topic of offsets"]],
  [35,  ["UNSUPPORTED_VERSION",              "config",       "the broker does not support the request's version"]],
  [36,  ["TOPIC_ALREADY_EXISTS",             "config",       "the topic exists"]],
  [37,  ["INVALID_PARTITIONS",               "config",       "the number of partitions is not allowed"]],
  [38,  ["INVALID_REPLICATION_FACTOR",       "config",       "there are fewer brokers than replicas"]],
  [40,  ["INVALID_CONFIG",                   "config",       "a setting of the topic is not valid"]],
  [42,  ["INVALID_REQUEST",                  "config",       "the broker cannot read the request"]],
  [43,  ["UNSUPPORTED_FOR_MESSAGE_FORMAT",   "config",       "the topic has a format from before Kafka 0.11"]],
  [44,  ["POLICY_VIOLATION",                 "config",       "the cluster's policy forbids it"]],
  [68,  ["NON_EMPTY_GROUP",                  "config",       "the group has members"]],
  [69,  ["GROUP_ID_NOT_FOUND",               "config",       "the group does not exist"]],
  [76,  ["UNSUPPORTED_COMPRESSION_TYPE",     "config",       "the topic's compression is not supported"]],
  [81,  ["GROUP_MAX_SIZE_REACHED",           "config",       "the group has group.max.size members"]],
]);

/** The codes that Waybill acts on. */
export const CODE = {
  offsetOutOfRange: 1,
  unknownTopic: 3,
  noLeader: 5,
  notLeader: 6,
  messageTooLarge: 10,
  batchTooLarge: 18,
  notEnoughReplicas: 19,
  illegalGeneration: 22,
  unknownMember: 25,
  invalidSessionTimeout: 26,
  rebalancing: 27,
  topicNotAuthorized: 29,
  invalidTimestamp: 32,
  topicExists: 36,
  invalidConfig: 40,
  policyViolation: 44,
  groupNotFound: 69,
  memberIdRequired: 79,
  invalidRecord: 87,
} as const;
