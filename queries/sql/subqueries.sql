-- Scalar, IN, ANY, ALL and EXISTS subqueries, correlated or not.
SELECT code, price - (SELECT min(price) FROM products) AS premium FROM products ORDER BY code;

-- A count of no rows is 0, and any other aggregate of them is NULL.
SELECT id, (SELECT count(*) FROM orders WHERE customer = c.id) AS orders,
       (SELECT max(placed) FROM orders WHERE customer = c.id) AS latest
FROM customers c ORDER BY id;

SELECT o.id, (SELECT name FROM customers WHERE id = o.customer) AS name, (SELECT note FROM nothing) AS note
FROM orders o ORDER BY 1;

-- One order has no customer, so NOT IN is never true.
SELECT id, id IN (SELECT customer FROM orders) AS has, id NOT IN (SELECT customer FROM orders) AS lacks,
       NOT EXISTS (SELECT 1 FROM orders WHERE customer = customers.id) AS none
FROM customers ORDER BY id;

SELECT id FROM orders WHERE customer NOT IN (SELECT id FROM nothing) ORDER BY id;

SELECT code, grams > ALL (SELECT grams FROM products WHERE category = 'grains') AS heaviest,
       price > ANY (SELECT price FROM products other WHERE other.category = products.category) AS not_cheapest,
       price = ALL (SELECT id FROM nothing) AS vacuous
FROM products ORDER BY code;

SELECT order_id, product FROM items
WHERE (product, quantity) IN (SELECT product, max(quantity) FROM items GROUP BY product) ORDER BY 1, 2;

-- The customers who bought every drink that costs over 4: the innermost query reaches two levels up.
SELECT name FROM customers c
WHERE NOT EXISTS (
    SELECT 1 FROM products p
    WHERE p.category = 'drinks' AND p.price > 4 AND NOT EXISTS (
        SELECT 1 FROM orders o JOIN items i ON i.order_id = o.id WHERE o.customer = c.id AND i.product = p.code));

SELECT code, (SELECT count(*) FROM products other WHERE other.price > p.price) + 1 AS place FROM products p ORDER BY 2, 1;

SELECT id FROM customers c WHERE country = 'DE' OR EXISTS (FROM orders WHERE customer = c.id AND NOT paid) ORDER BY id;

SELECT product, sum(quantity) AS sold FROM items GROUP BY product
HAVING sum(quantity) > (SELECT avg(quantity) FROM items other WHERE other.product <> items.product) ORDER BY 1;

SELECT o.id, (SELECT max(total) FROM (SELECT sum(quantity) AS total FROM items WHERE order_id = o.id GROUP BY product)) AS most
FROM orders o ORDER BY 1;

SELECT c.id, (SELECT count(*) FROM (SELECT c.country UNION SELECT country FROM customers WHERE id < c.id)) AS countries
FROM customers c ORDER BY 1;
