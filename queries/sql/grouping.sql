-- GROUP BY, DISTINCT, ORDER BY and LIMIT.
SELECT month(placed) AS month, count(*) AS orders FROM orders GROUP BY month(placed) ORDER BY month;

SELECT quantity % 2 AS odd, discount > 0 AS reduced, count(*) AS items FROM items GROUP BY 1, reduced ORDER BY 1, 2;

SELECT category, price > 4 AS dear, max(title) AS title FROM products GROUP BY ALL ORDER BY ALL;

SELECT country, city, count(*) AS customers, grouping(country, city) AS level
FROM customers GROUP BY ROLLUP (country, city) ORDER BY level, country, city;

SELECT paid, customer > 2 AS late, count(*) AS orders FROM orders GROUP BY CUBE (paid, customer > 2) ORDER BY ALL;

SELECT order_id, product, sum(quantity) AS units
FROM items GROUP BY GROUPING SETS ((order_id), (product), ()) HAVING sum(quantity) > 7 ORDER BY 1, 2;

-- No rows make no groups, but one grand total.
SELECT note, count(*) AS n FROM nothing GROUP BY note;

SELECT note, count(*) AS n FROM nothing GROUP BY ROLLUP (note);

SELECT DISTINCT country, city IS NULL AS unknown FROM customers ORDER BY country DESC NULLS FIRST, unknown;

SELECT DISTINCT ON (product) product, order_id FROM items ORDER BY product, quantity DESC, order_id;

SELECT code FROM products ORDER BY grams DESC, code LIMIT 3 OFFSET 3;

SELECT code FROM products ORDER BY length(title), code OFFSET 4;

SELECT code FROM products ORDER BY code LIMIT 0;

SELECT product FROM items GROUP BY product ORDER BY sum(quantity) DESC LIMIT 2;

SELECT * EXCLUDE (since, city) REPLACE (lower(country) AS country) FROM customers WHERE id < 3 ORDER BY id;
