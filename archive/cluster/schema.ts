/** What the nodes of a cluster share. Only PostgreSQL has it. */
export const CLUSTER_SCHEMA = `
-- Each claim raises the epoch, and a worker writes only while the epoch is the one that it claimed.
CREATE TABLE partition_rows (
  topic TEXT NOT NULL, number BIGINT NOT NULL, epoch BIGINT NOT NULL, worker TEXT NOT NULL, position BIGINT, record_time BIGINT,
  PRIMARY KEY (topic, number)
);
CREATE TABLE topic_rows (topic TEXT PRIMARY KEY, partitions BIGINT NOT NULL);
-- The second stage's journal: what the first has found, and operators' orders.
CREATE TABLE handover_rows (id BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY, stored_ms BIGINT NOT NULL, body BYTEA NOT NULL);
CREATE TABLE aside_rows (
  id BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY, topic TEXT NOT NULL, number BIGINT NOT NULL, position BIGINT NOT NULL,
  record_time BIGINT NOT NULL, cause TEXT NOT NULL, record BYTEA NOT NULL
);
CREATE VIEW set_aside AS SELECT topic, number AS partition, position AS record_offset, to_timestamp(record_time / 1e6) AS time, cause, record
FROM aside_rows;
CREATE UNLOGGED TABLE node_rows (id TEXT PRIMARY KEY, seen_at TIMESTAMPTZ NOT NULL, session_ms BIGINT NOT NULL, report TEXT NOT NULL);
CREATE TABLE shelf_rows (
  place BIGINT GENERATED ALWAYS AS IDENTITY, shelf TEXT NOT NULL, id TEXT NOT NULL, item TEXT NOT NULL, PRIMARY KEY (shelf, id)
);`;
