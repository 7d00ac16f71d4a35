CREATE TABLE multiplatform_atomics_version (version INTEGER NOT NULL);
INSERT INTO multiplatform_atomics_version VALUES (1);
CREATE TABLE multiplatform_atomics (
  key TEXT NOT NULL, field INTEGER NOT NULL, text TEXT NOT NULL, expiry INTEGER, PRIMARY KEY (key, field)
) WITHOUT ROWID;
CREATE INDEX multiplatform_atomics_expiry ON multiplatform_atomics (expiry) WHERE expiry IS NOT NULL;
