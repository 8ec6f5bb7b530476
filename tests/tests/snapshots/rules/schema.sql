CREATE TABLE shop (id INTEGER PRIMARY KEY, city INTEGER NOT NULL);
INSERT INTO shop SELECT i, i % 10 FROM range(100) t(i);

-- Loaded in the order of `id`.
CREATE TABLE sale (id INTEGER PRIMARY KEY, shop INTEGER NOT NULL, day INTEGER NOT NULL, amount INTEGER NOT NULL);
INSERT INTO sale SELECT i, i * 7 % 100, i * 11 % 31, i * 13 % 997 FROM range(20000) t(i);

-- `size` decides `colour`, so the two make one column group.
CREATE TABLE shirt WITH (layout = 'cla') AS
SELECT i * 13 % 997 AS price, i % 20 AS size, i % 20 // 2 AS colour FROM range(20000) t(i);

CREATE TABLE road (a INTEGER NOT NULL, b INTEGER NOT NULL);
INSERT INTO road SELECT DISTINCT i % 100, i * i // 701 % 100 FROM range(2000) t(i) ORDER BY ALL;

CREATE PROPERTY GRAPH roads VERTEX TABLES (shop)
EDGE TABLES (road SOURCE KEY (a) REFERENCES shop (id) DESTINATION KEY (b) REFERENCES shop (id));
