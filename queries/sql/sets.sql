-- Set operations, WITH, VALUES, series and views.
SELECT country AS place FROM customers UNION SELECT city FROM customers ORDER BY place NULLS FIRST;

SELECT 1 AS n UNION ALL SELECT 2.5 UNION ALL SELECT NULL UNION ALL SELECT 1 ORDER BY n;

SELECT customer FROM orders INTERSECT SELECT nullif(id, 3) FROM customers ORDER BY 1;

SELECT quantity FROM items INTERSECT ALL SELECT * FROM (VALUES (2), (2), (7), (7), (7), (8)) ORDER BY 1;

SELECT code FROM products EXCEPT SELECT product FROM items;

SELECT product FROM items EXCEPT ALL SELECT code FROM products ORDER BY 1;

-- INTERSECT binds more tightly than UNION.
SELECT 1 AS n UNION SELECT 2 INTERSECT SELECT 3;

(SELECT code FROM products ORDER BY price DESC LIMIT 1) UNION ALL (SELECT code FROM products ORDER BY grams LIMIT 1) ORDER BY 1;

SELECT 1 AS a, 'x' AS b UNION ALL BY NAME SELECT 'y' AS b, true AS c ORDER BY b;

WITH totals AS (SELECT order_id, sum(quantity) AS units FROM items GROUP BY order_id),
     large AS (SELECT * FROM totals WHERE units > (SELECT avg(units) FROM totals))
SELECT * FROM large ORDER BY order_id;

SELECT count(*) AS numbers, sum(range) AS total FROM range(100000);

SELECT i, i * i AS square FROM range(10, 0, -4) t(i) ORDER BY i;

SELECT * FROM generate_series(1, 3) t(i) ORDER BY i DESC;

CREATE VIEW lines (customer, amount) AS
SELECT customer, quantity * price FROM orders JOIN items ON order_id = id JOIN products ON code = product;

SELECT name, sum(amount) AS spent FROM lines JOIN customers ON id = customer GROUP BY name ORDER BY spent DESC;
