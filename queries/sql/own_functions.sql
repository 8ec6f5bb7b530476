-- Functions whose bodies are SQL expressions, in each of the spellings.
CREATE FUNCTION net(price DOUBLE, quantity INTEGER, discount DOUBLE) RETURNS DOUBLE
    AS price * quantity * (1 - coalesce(discount, 0));
CREATE FUNCTION gross(amount DOUBLE) RETURNS DECIMAL(9, 2) RETURN amount * 1.2;
CREATE FUNCTION size_of(weight INTEGER) RETURNS TEXT LANGUAGE SQL
    AS 'CASE WHEN weight < 300 THEN ''small'' WHEN weight >= 300 THEN ''large'' ELSE ''unknown'' END';
CREATE FUNCTION month_of(moment TIMESTAMP) RETURNS DATE AS $$ SELECT date_trunc('month', moment) $$ LANGUAGE SQL;
CREATE TEMP FUNCTION answer() RETURNS SMALLINT AS 6 * 7;

SELECT order_id, code, net(price, quantity, discount) AS net, gross(net(price, quantity, discount)) AS gross
FROM items JOIN products ON product = code
ORDER BY ALL;

-- As a key, within an aggregate, and of an aggregate.
SELECT size_of(grams) AS size, gross(sum(net(price, quantity, discount))) AS total
FROM items JOIN products ON product = code
GROUP BY size_of(grams)
HAVING gross(count(*)) > 1
ORDER BY size;

SELECT month_of(placed) AS month, count(*) AS orders FROM orders WHERE month_of(placed) > DATE '2024-01-01'
GROUP BY ALL ORDER BY ALL;

-- Arguments and results take their declared types.
CREATE FUNCTION half(n INTEGER) RETURNS INTEGER AS n // 2;
SELECT half(7) AS a, half(7.9) AS b, half('12') AS c, half(NULL) AS d, typeof(answer()) AS e, answer() AS f;

-- A body guards a literal as it guards a column.
CREATE FUNCTION number_in(cell TEXT) RETURNS INTEGER AS CASE WHEN cell = 'n/a' THEN 0 ELSE cell::INTEGER END;
CREATE FUNCTION share(part BIGINT, whole BIGINT) RETURNS BIGINT AS CASE WHEN whole <> 0 THEN 100 * part // whole END;
SELECT number_in('n/a') AS a, number_in('15') AS b, number_in(NULL) AS c, share(1, 0) AS d, share(1, 8) AS e;

-- Bodies may read tables and call other functions.
CREATE FUNCTION price_of(wanted TEXT) RETURNS DOUBLE AS $$ SELECT price FROM products WHERE code = wanted $$;
CREATE FUNCTION total_of(wanted BIGINT) RETURNS DECIMAL(9, 2)
    AS gross((SELECT sum(net(price_of(product), quantity, discount)) FROM items WHERE order_id = wanted));
CREATE FUNCTION has_ordered(who INTEGER) RETURNS BOOLEAN AS EXISTS (SELECT 1 FROM orders WHERE customer = who);
SELECT id, total_of(id) AS total, price_of('TEA-1') AS tea, price_of('none') AS none FROM orders ORDER BY id;
SELECT name FROM customers WHERE NOT has_ordered(customers.id);

-- A view uses a function as it is when the view is read.
CREATE VIEW halves AS SELECT code, half(grams) AS grams FROM products;
CREATE OR REPLACE FUNCTION half(n INTEGER) RETURNS DOUBLE AS n / 2;
SELECT * FROM halves ORDER BY code;
DROP FUNCTION share;
