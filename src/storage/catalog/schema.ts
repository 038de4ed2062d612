export const CATALOG_VERSION = 1;

/** docs/storage.md describes each column. */
export const SCHEMA = `
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE series (
  series INTEGER PRIMARY KEY,
  channel TEXT NOT NULL,
  folder TEXT NOT NULL,
  baseName TEXT NOT NULL,
  retention TEXT,
  hls TEXT,
  maxSilenceMs INTEGER NOT NULL,
  nextIndex INTEGER NOT NULL DEFAULT 0,
  segments INTEGER NOT NULL DEFAULT 0,
  bytes INTEGER NOT NULL DEFAULT 0,
  runIndex INTEGER,
  runSegments INTEGER NOT NULL DEFAULT 0,
  gapFromMs INTEGER,
  gapReason TEXT,
  folderStamp TEXT
);
CREATE INDEX seriesByChannel ON series (channel);

CREATE TABLE segments (
  series INTEGER NOT NULL,
  position INTEGER NOT NULL,
  name TEXT NOT NULL,
  part INTEGER NOT NULL,
  bytes INTEGER NOT NULL,
  leadBytes INTEGER NOT NULL,
  wallStartMs INTEGER NOT NULL,
  wallEndMs INTEGER NOT NULL,
  steadyMs INTEGER NOT NULL,
  durationMs INTEGER NOT NULL,
  flags INTEGER NOT NULL,
  innerDiscontinuities INTEGER NOT NULL,
  trailingDamage INTEGER NOT NULL,
  stream TEXT NOT NULL,
  entries BLOB NOT NULL
);
CREATE INDEX segmentsInOrder ON segments (series, position, name);

CREATE TABLE openSegments (series INTEGER PRIMARY KEY, position INTEGER NOT NULL, segment TEXT NOT NULL);
CREATE TABLE openEntries (
  series INTEGER NOT NULL,
  bytes INTEGER NOT NULL,
  entries BLOB NOT NULL,
  PRIMARY KEY (series, bytes)
) WITHOUT ROWID;

CREATE TABLE spans (
  series INTEGER NOT NULL,
  first INTEGER NOT NULL,
  last INTEGER NOT NULL,
  fromMs INTEGER NOT NULL,
  toMs INTEGER NOT NULL,
  reason TEXT,
  PRIMARY KEY (series, first)
) WITHOUT ROWID;

CREATE TABLE damage (
  series INTEGER NOT NULL,
  position INTEGER NOT NULL,
  fromMs INTEGER NOT NULL,
  toMs INTEGER NOT NULL,
  errors INTEGER NOT NULL,
  PRIMARY KEY (series, position, fromMs)
) WITHOUT ROWID;

CREATE TABLE outbox (id TEXT NOT NULL UNIQUE, channel TEXT NOT NULL, event TEXT NOT NULL);
`;

/** The tables whose rows each belong to one series. */
export const SERIES_TABLES = ['series', 'segments', 'openSegments', 'openEntries', 'spans', 'damage'] as const;
