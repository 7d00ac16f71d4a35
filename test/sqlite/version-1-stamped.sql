CREATE TABLE multiplatform_atomics_version (version INTEGER NOT NULL);
INSERT INTO multiplatform_atomics_version VALUES (1);
CREATE TABLE multiplatform_atomics (
  key TEXT NOT NULL, field INTEGER NOT NULL, expiry INTEGER, stamp INTEGER, text TEXT NOT NULL,
  PRIMARY KEY (key, field)
);
CREATE INDEX multiplatform_atomics_expiry ON multiplatform_atomics (expiry) WHERE expiry IS NOT NULL;
