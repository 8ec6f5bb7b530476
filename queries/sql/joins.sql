-- Every kind of join.
SELECT c.name, o.id FROM customers c LEFT JOIN orders o ON o.customer = c.id AND o.paid ORDER BY 1, 2;

SELECT c.name, o.id FROM customers c RIGHT JOIN orders o ON o.customer = c.id WHERE c.city IS NULL ORDER BY 2;

SELECT c.id AS customer, o.id AS order_id FROM customers c FULL JOIN orders o ON o.customer = c.id ORDER BY 1, 2;

SELECT id, c.city, t.note FROM customers c FULL JOIN (VALUES (1, 'old'), (9, 'new')) t(id, note) USING (id) ORDER BY id;

SELECT c.id, n.note FROM customers c LEFT JOIN nothing n ON n.id = c.id WHERE c.id < 3 ORDER BY 1;

SELECT count(*) AS pairs, sum(grams) AS grams FROM customers CROSS JOIN products;

SELECT * FROM (SELECT code AS product, title FROM products) NATURAL JOIN items WHERE quantity > 4 ORDER BY ALL;

SELECT a.order_id, a.product, count(*) AS pairs FROM items a JOIN items b USING (order_id, product)
GROUP BY ALL HAVING count(*) > 1;

SELECT a.code AS cheaper, b.code AS dearer FROM products a JOIN products b ON a.price < b.price AND a.grams > b.grams
ORDER BY 1, 2;

SELECT band, count(code) AS products
FROM (VALUES ('low', 0, 3), ('middle', 3, 10), ('high', 10, 20), ('top', 20, 99)) bands(band, least, most)
LEFT JOIN products ON price BETWEEN least AND most
GROUP BY band ORDER BY band;

SELECT a.id AS one, b.id AS other FROM customers a JOIN customers b ON a.city IS NOT DISTINCT FROM b.city AND a.id < b.id;

-- Each order with the fee that was in force when it was placed.
WITH fees(since, fee) AS (VALUES (TIMESTAMP '2024-02-01 08:00:00', 5), (TIMESTAMP '2024-03-15 00:00:00', 6))
SELECT o.id, f.fee FROM orders o ASOF LEFT JOIN fees f ON o.placed >= f.since ORDER BY 1;

SELECT a.id, b.id AS previous FROM orders a ASOF JOIN orders b ON a.customer = b.customer AND a.placed > b.placed ORDER BY 1;

SELECT code FROM products SEMI JOIN items ON product = code AND quantity > 4 ORDER BY 1;

SELECT code FROM products ANTI JOIN items ON product = code;

SELECT c.id, latest.id AS latest
FROM customers c, LATERAL (SELECT id FROM orders WHERE customer = c.id ORDER BY placed DESC LIMIT 1) latest ORDER BY 1;

SELECT c.id, count(i.quantity) AS items
FROM customers c LEFT JOIN (orders o JOIN items i ON i.order_id = o.id) ON o.customer = c.id GROUP BY 1 ORDER BY 1;
