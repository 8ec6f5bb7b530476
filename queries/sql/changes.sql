-- Statements that make and change tables.
CREATE TABLE stock AS SELECT code, category, 10 AS units FROM products;
CREATE INDEX stock_by_category ON stock (category);
INSERT INTO stock VALUES ('NUT-1', 'snacks', 4), ('ALE-1', 'drinks', NULL);
INSERT INTO stock (units, code) SELECT sum(quantity), 'ALL' FROM items;
UPDATE stock SET units = units - (SELECT sum(quantity) FROM items WHERE product = code) WHERE code LIKE 'TEA%';
UPDATE stock SET category = 'spreads', units = stock.units + 1 FROM products p WHERE p.code = stock.code AND p.grams = 340;
DELETE FROM stock WHERE category = 'grains' OR units < 5;
SELECT * FROM stock ORDER BY code;

-- The index has followed its table.
SELECT code FROM stock WHERE category = 'drinks' ORDER BY code;

-- A new key changes the codes of the keys that sort after it, and the references still find their rows.
INSERT INTO products VALUES ('ALE-1', 'Ginger ale', 'drinks', 1.80, 330);
INSERT INTO items VALUES (108, 'ALE-1', 6, NULL);
DELETE FROM items USING orders WHERE orders.id = order_id AND NOT paid;
SELECT title, sum(quantity) AS units FROM items JOIN products ON code = product GROUP BY title ORDER BY title;

CREATE TEMP TABLE notes (id INTEGER, note TEXT DEFAULT 'none');
INSERT INTO notes (id) VALUES (1);
INSERT INTO notes BY NAME SELECT 'a, "b"' AS note, 2 AS id;
INSERT INTO notes VALUES (3, ''), (4, NULL);
COPY notes TO 'notes.csv';
COPY (SELECT id + 4 AS id, upper(note) AS note FROM notes WHERE id < 3) TO 'more.csv';
COPY notes FROM 'more.csv';
SELECT * FROM notes ORDER BY id;

CREATE OR REPLACE TABLE stock AS SELECT count(*) AS notes FROM 'notes.csv';
CREATE TABLE IF NOT EXISTS stock (other TEXT);
SELECT * FROM stock;

DROP TABLE stock;
DROP TABLE IF EXISTS stock;
CREATE TABLE stock (code TEXT);
SELECT count(*) AS n FROM stock;
