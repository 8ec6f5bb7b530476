-- What each stored database holds. A release that changes the format adds a folder, and the old ones stay as they are.
CREATE TABLE kinds (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, rank INTEGER DEFAULT 7);
INSERT INTO kinds (id, name) SELECT range, 'kind ' || range FROM range(9);

CREATE TABLE encoded (
    kind INTEGER REFERENCES kinds, ua INTEGER ENCODING UA, bca INTEGER ENCODING BCA, frames INTEGER ENCODING FRAMES,
    gaps INTEGER ENCODING GAPS, bb INTEGER ENCODING BB, huffman INTEGER ENCODING HUFFMAN
);
INSERT INTO encoded
SELECT n % 9, n * 7 % 1000, n * 11 % 37, n // 3, n * 5, n * n % 4001, nullif(n * n % 7, 4) FROM range(300) t(n);
CREATE INDEX by_bca ON encoded (bca);

CREATE TABLE typed AS
SELECT n % 2 = 0 AS flag, n * 1000000007 AS big, n::HUGEINT * 10000000000000000000000 AS huge, (n / 8)::DECIMAL(9, 3) AS exact,
       nullif(n, 2) / 4 AS inexact, DATE '2024-02-27' + n::INTEGER AS day, TIMESTAMP '2024-01-31 09:30:00' + INTERVAL (n) HOUR AS time,
       INTERVAL (n) DAY AS span, 'é' || n AS word, [n, n + 1] AS items
FROM range(4) t(n);

CREATE TABLE grouped WITH (layout = 'cla') AS SELECT n * n % 101 % 13 AS ddc, n * n % 101 % 13 // 2 AS half FROM range(3000) t(n);
CREATE TABLE rle WITH (layout = 'cla') AS SELECT n // 700 AS x FROM range(3000) t(n);
CREATE TABLE sdc WITH (layout = 'cla') AS SELECT if(n * 37 % 211 < 9, n * 31 % 41, 0) AS x FROM range(3000) t(n);
CREATE TABLE ole WITH (layout = 'cla') AS SELECT if(n * n % 223 < 6, 1 + n % 2, 0) AS x FROM range(3000) t(n);

CREATE VIEW named AS SELECT name, bca FROM kinds JOIN encoded ON kind = id;
CREATE FUNCTION twice(x INTEGER) RETURNS INTEGER AS x * 2;
CREATE MODEL line OPTIONS (model_type = 'linear_reg', input_label_cols = ['y']) AS SELECT id, 3 * id + 1 AS y FROM kinds;
CREATE TABLE next AS SELECT id AS a, id + 1 AS b FROM kinds WHERE id < 8;
CREATE PROPERTY GRAPH chain VERTEX TABLES (kinds)
EDGE TABLES (next SOURCE KEY (a) REFERENCES kinds (id) DESTINATION KEY (b) REFERENCES kinds (id));
CREATE TABLE trees AS SELECT timeseries(n, n * n, 'p1', 0) AS ts FROM range(11) t(n);
