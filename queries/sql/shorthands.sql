-- unnest, slices, the present time, averages of times, and other short ways to say things.
SELECT count(*) AS n FROM orders WHERE placed < current_date AND placed < now() AND placed < current_timestamp;

SELECT count(*) AS n FROM orders WHERE placed > today() - INTERVAL 100 YEAR;

SELECT date(placed) AS d, count(*) AS n FROM orders GROUP BY 1 ORDER BY 1;

SELECT avg(placed - since) AS a FROM orders o JOIN customers c ON c.id = customer;

SELECT avg(placed) AS a FROM orders;

SELECT id, name[1:3] AS a, name[2] AS b, name[-4:] AS c FROM customers ORDER BY id;

SELECT code FROM products WHERE title !~ '.*tea' ORDER BY code;

SELECT id, unnest(string_split(name, ' ')) AS word FROM customers ORDER BY ALL;

SELECT word, count(*) AS n FROM products, unnest(string_split(title, ' ')) AS t(word) GROUP BY word ORDER BY ALL;

SELECT count(DISTINCT (order_id, product)) AS n FROM items;

SELECT code FROM products WHERE code = ANY (['TEA-1', 'OAT-1']) ORDER BY code;

SELECT code FROM products WHERE code IN ['TEA-1', 'OAT-1'] ORDER BY code;

SELECT ARRAY[1, 2] AS a, list_contains(ARRAY['a'], 'a') AS b;

SELECT code FROM products WHERE grams ISNULL OR category NOTNULL AND price < 3 ORDER BY 1;

SELECT id FROM orders WHERE paid IS NOT TRUE AND (paid IS UNKNOWN OR paid = 'false') ORDER BY 1;

SELECT id, substring(name FOR 2) AS a, trim(BOTH 'H' FROM name) AS b, position('o' IN name) AS c, repeat('*', id) AS d
FROM customers
ORDER BY id;

SELECT now() = current_timestamp AS same, count(*) AS n
FROM orders
WHERE current_date - placed::DATE > 30 AND now() = (SELECT max(now()) FROM items);

SELECT country, avg(since) AS a, avg(age(TIMESTAMP '2024-03-01 10:11:12.5', since)) AS b, avg(since - TIMESTAMP
    '2021-01-01 07:00:00') FILTER (WHERE id > 1) AS c
FROM customers
GROUP BY country
ORDER BY country;

SELECT customer, count(DISTINCT (product, discount)) AS a, count(DISTINCT (quantity, paid)) FILTER (WHERE quantity >
    1) AS b, count(*) AS c, count(DISTINCT discount) AS d
FROM items JOIN orders ON id = order_id
GROUP BY ROLLUP (customer)
ORDER BY ALL;

SELECT id, word FROM customers LEFT JOIN unnest(string_split(city, 'e')) t(word) ON true ORDER BY ALL;

SELECT category, unnest(list(grams)) AS grams FROM products GROUP BY category ORDER BY ALL;

SELECT id, 'Mill' = ANY (string_split(name, ' ')) AS a, id <> ALL ([1, 2]) AS b, id = ANY ([1, NULL]) AS c, id NOT IN
    [2, 3] AS d, 'Oslo' = ANY (string_split(city, ' ')) AS e
FROM customers
ORDER BY id;

SELECT * FROM unnest([3, NULL, 1]) ORDER BY 1;

SELECT name[:4] AS a, string_split(name, ' ')[2:] AS b, name[id::INT:id + 2] AS c, city[:] AS d
FROM customers
ORDER BY id;

CREATE TABLE a3 (id INTEGER PRIMARY KEY, v TEXT DEFAULT 'x', d DECIMAL(5, 1));
INSERT INTO a3 VALUES (1, DEFAULT, 1.25), (2, NULL, 3);
SELECT * FROM a3 ORDER BY id;

CREATE TABLE a5 AS FROM items;
UPDATE a5 SET (quantity, discount) = (1, 0) WHERE discount IS NULL;
SELECT * FROM a5 ORDER BY ALL;

CREATE TABLE a7 (id INTEGER, v TEXT DEFAULT 'x', n INTEGER DEFAULT -1);
INSERT INTO a7 (n, v, id) VALUES (DEFAULT, 'a', DEFAULT), (5, 'b', 2);
UPDATE a7 SET v = DEFAULT WHERE id = 2;
SELECT * FROM a7 ORDER BY id;
