-- Version 1 of the tables, as users' databases hold them.
CREATE TABLE multiplatform_atomics_version (version integer PRIMARY KEY);
INSERT INTO multiplatform_atomics_version VALUES (1);
CREATE TABLE multiplatform_atomics (
  id text COLLATE "C" NOT NULL,
  field integer NOT NULL,
  expiry bigint,
  key text NOT NULL,
  text text NOT NULL,
  PRIMARY KEY (id, field)
);
CREATE INDEX multiplatform_atomics_expiry ON multiplatform_atomics (expiry) WHERE expiry IS NOT NULL;
