-- Everyday questions of many kinds: dates, text, decimals, outer joins, subqueries, grouping sets and changes.
SELECT id, placed::DATE - INTERVAL 1 MONTH AS a, placed + INTERVAL '1 year 2 days' AS b, last_day(placed) AS c,
    date_trunc('week', placed) AS d, date_trunc('quarter', placed) AS e
FROM orders
ORDER BY id;

SELECT id, date_diff('day', since, DATE '2024-03-01') AS a, datediff('month', since, DATE '2024-03-01') AS b,
    date_sub('year', since, DATE '2024-02-28') AS c, age(TIMESTAMP '2024-03-01', since) AS d
FROM customers
ORDER BY id;

SELECT id, strftime(placed, '%d/%m/%Y %H:%M %a %b') AS a, strftime('%Y-%m', placed) AS b, dayname(placed) AS c,
    extract(dow FROM placed) AS d, extract(epoch FROM placed) AS e, weekofyear(placed) AS f
FROM orders
ORDER BY id;

SELECT id, since + 30 AS a, DATE '2024-01-01' - since AS b, date_add(since, INTERVAL 3 DAY) AS c,
    make_date(year(since), 1, 1) AS d
FROM customers
ORDER BY id;

SELECT id FROM orders WHERE placed BETWEEN '2024-01-31' AND '2024-02-29' ORDER BY id;

SELECT customer, max(placed) - min(placed) AS span FROM orders GROUP BY customer ORDER BY customer;

SELECT o.id, placed - since AS a FROM orders o JOIN customers c ON c.id = customer ORDER BY a, 1;

SELECT time_bucket(INTERVAL 14 DAY, placed) AS b, count(*) AS n FROM orders GROUP BY ALL ORDER BY ALL;

SELECT d::DATE AS day, count(o.id) AS n
FROM generate_series(DATE '2024-01-01', DATE '2024-06-01', INTERVAL 1 MONTH) t(d) LEFT JOIN orders o ON
    date_trunc('month', placed) = d
GROUP BY 1
ORDER BY 1;

SELECT strptime('03/02/2024', '%d/%m/%Y') AS a, try_strptime('x', '%d') AS b, to_timestamp(86400)::DATE AS c,
    epoch_ms(1700000000000) AS d;

SELECT id, year(placed) || '-Q' || quarter(placed) AS q, year(placed) * 100 + month(placed) AS ym,
    yearweek(placed) AS w, isodow(placed) AS i
FROM orders
ORDER BY id;

SELECT id FROM orders WHERE placed::DATE IN ('2024-03-10', '2024-01-05') ORDER BY id;

SELECT id, since + id * INTERVAL 1 DAY AS a, since + INTERVAL (id) MONTH AS b, since - to_days(id) AS c
FROM customers
ORDER BY id;

SELECT id, split_part(name, ' ', 2) AS a, left(name, -3) AS b, right(name, 4) AS c, lpad(id::TEXT, 4, '0') AS d,
    reverse(name) AS e, length(name) AS f
FROM customers
ORDER BY id;

SELECT id, concat(city, ', ', country) AS a, city || ', ' || country AS b, concat_ws('/', city, country) AS c,
    upper(name) AS d
FROM customers
ORDER BY id;

SELECT code
FROM products
WHERE title LIKE '%\%%' ESCAPE '\' OR title ILIKE 'r_e%' OR title NOT LIKE '%e%'
ORDER BY code;

SELECT code, regexp_extract(code, '([A-Z]+)-(\d)', 2) AS a, regexp_replace(title, '[aeiou]', '', 'g') AS b,
    regexp_matches(title, 'tea$') AS c
FROM products
ORDER BY code;

SELECT id, translate(name, 'aeo', '43') AS a, replace(name, ' ', '_') AS b, instr(name, 'r') AS c, starts_with(name,
    'H') AS d, substr(name, 0, 3) AS e, substring(name FROM 3 FOR 2) AS f, substr(name, -3) AS g
FROM customers
ORDER BY id;

SELECT id, string_split(name, ' ')[1] AS a, len(string_split(name, ' ')) AS b, string_split(name, ' ')[-1] AS c
FROM customers
ORDER BY id;

SELECT country, string_agg(DISTINCT city, '; ' ORDER BY city DESC) AS a, list(id ORDER BY name) AS b
FROM customers
GROUP BY country
ORDER BY country NULLS FIRST;

SELECT code, price * 1.075 AS a, price / 3 AS b, round(price / 3, 2) AS c, price % 1 AS d, round(price, 1) AS e,
    price::INTEGER AS f, -price AS g, ceil(price) AS h
FROM products
ORDER BY code;

SELECT sum(price * quantity) AS a, avg(price) AS b, sum(price * quantity) / sum(quantity) AS c, sum(price * quantity *
    (1 - discount)) AS d, round(avg(price), 2) AS e, median(price) AS f, stddev(price) AS g
FROM items JOIN products ON code = product;

SELECT category, round(100.0 * count(*) / (SELECT count(*) FROM products), 1) AS pct
FROM products
GROUP BY category
ORDER BY 1;

SELECT code, price / nullif(grams - 100, 0) AS a, price / (grams - 100) AS b, grams / 0 AS c, round(grams, -2) AS d,
    grams * grams::INTEGER AS e
FROM products
ORDER BY code;

SELECT code, coalesce(grams, 0.5) AS a, greatest(price, 4) AS b, least(grams, price) AS c, CASE WHEN price > 4 THEN
    price ELSE 0 END AS d, floor(grams / 200) * 200 AS e
FROM products
ORDER BY code;

SELECT 2.5::INTEGER AS a, 2.5e0::INTEGER AS b, 3.5e0::INTEGER AS c, '2.5'::INTEGER AS d, round(2.5e0) AS e, -7 //
    2 AS f, -7 % 3 AS g, 2 ^ 10 AS h, log(100) AS i, log(2, 8) AS j, -2 ^ 2 AS k;

SELECT sum(paid::INTEGER) AS a, avg(paid::INTEGER) AS b, count(*) FILTER (WHERE NOT paid) AS c, count_if(paid) AS d,
    sum(CASE WHEN paid THEN 1 ELSE 0 END) AS e, count(paid) AS f, bool_and(paid) AS g, max(paid) AS h
FROM orders;

SELECT percentile_cont(0.9) WITHIN GROUP (ORDER BY quantity) AS a, percentile_disc(0.5) WITHIN GROUP (ORDER BY
    quantity) AS b, quantile_cont(discount, [0.25, 0.75]) AS c
FROM items;

SELECT c.name, count(o.id) AS n, coalesce(sum(i.quantity), 0) AS q
FROM customers c LEFT JOIN orders o ON o.customer = c.id AND o.paid LEFT JOIN items i ON i.order_id = o.id
GROUP BY c.name
ORDER BY q DESC, name;

SELECT c.id, o.id
FROM customers c FULL JOIN orders o ON o.customer = c.id
WHERE c.id IS NULL OR o.id IS NULL
ORDER BY ALL;

SELECT c.id, o.id AS o, i.product
FROM customers c LEFT JOIN (orders o JOIN items i ON i.order_id = o.id AND quantity > 4) ON o.customer = c.id
ORDER BY ALL;

SELECT c.id, x.one, x.n
FROM customers c LEFT JOIN (SELECT customer, 1 AS one, coalesce(paid, false) AS n FROM orders) x ON x.customer = c.id
ORDER BY ALL;

SELECT *
FROM (SELECT country AS k, count(*) AS a FROM customers GROUP BY 1) FULL JOIN (SELECT 'NO' AS k, 5 AS b UNION ALL
    SELECT 'SE', 6 UNION ALL SELECT NULL, 7) USING (k)
ORDER BY ALL;

SELECT a.id, b.id AS b
FROM customers a RIGHT JOIN customers b ON a.country IS NOT DISTINCT FROM b.country AND a.id < b.id
ORDER BY ALL;

SELECT code, band
FROM products LEFT JOIN (VALUES (0, 200, 's'), (201, 600, 'm')) b(lo, hi, band) ON grams BETWEEN lo AND hi
ORDER BY code;

SELECT a.product, b.product AS other, count(*) AS n
FROM items a JOIN items b ON a.order_id = b.order_id AND a.product < b.product
GROUP BY ALL
ORDER BY n DESC, 1, 2;

SELECT id FROM customers WHERE id NOT IN (SELECT customer FROM orders) ORDER BY id;

SELECT id, id IN (SELECT customer FROM orders) AS a, id > ALL (SELECT customer FROM orders WHERE paid) AS b, id = ANY
    (SELECT id FROM nothing) AS c
FROM customers
ORDER BY id;

SELECT id, (SELECT count(*) FROM orders WHERE customer = c.id) AS n, (SELECT id FROM orders WHERE customer = c.id
    ORDER BY placed DESC LIMIT 1) AS latest, (SELECT count(*) + 1 FROM orders WHERE customer = c.id HAVING count(*) >
    1) AS h
FROM customers c
ORDER BY id;

SELECT code FROM products p WHERE price > (SELECT avg(price) FROM products WHERE category = p.category) ORDER BY code;

SELECT id, (SELECT sum(quantity) FROM items JOIN orders e ON e.id = order_id WHERE e.placed <= o.placed) AS running,
    (SELECT count(*) + 1 FROM orders e WHERE e.placed < o.placed) AS rank
FROM orders o
ORDER BY id;

SELECT *
FROM orders
WHERE (customer, placed) IN (SELECT customer, max(placed) FROM orders GROUP BY customer)
ORDER BY id;

SELECT c.id
FROM customers c
WHERE NOT EXISTS (SELECT 1 FROM products p WHERE code LIKE 'TEA%' AND code <> 'TEA-1' AND NOT EXISTS (SELECT 1 FROM
    orders o JOIN items ON order_id = o.id WHERE customer = c.id AND product = p.code))
ORDER BY 1;

SELECT c.id, t.*
FROM customers c LEFT JOIN LATERAL (SELECT product, quantity FROM orders o JOIN items ON order_id = o.id WHERE
    customer = c.id ORDER BY quantity DESC, product LIMIT 2) t ON true
ORDER BY ALL;

SELECT country, (SELECT count(*) FROM orders o JOIN customers k ON k.id = customer WHERE k.country = c.country) AS n
FROM customers c
GROUP BY country
ORDER BY n, country;

SELECT product
FROM items
GROUP BY product HAVING sum(quantity) >= ALL (SELECT sum(quantity) FROM items GROUP BY product);

SELECT id
FROM customers c
ORDER BY (SELECT max(placed) FROM orders WHERE customer = c.id) DESC NULLS LAST, id LIMIT 3 OFFSET 1;

SELECT country, city, grouping(country, city) AS g, count(*) AS n
FROM customers
GROUP BY CUBE (country, city)
ORDER BY ALL;

SELECT CASE WHEN grouping(category) = 1 THEN 'all' ELSE coalesce(category, '?') END AS k, sum(price) AS s,
    count(DISTINCT grams) AS d
FROM products
GROUP BY ROLLUP (category)
ORDER BY grouping(category), k;

SELECT year(placed) AS y, month(placed) AS m, paid, count(*) AS n
FROM orders
GROUP BY paid, ROLLUP (y, m) HAVING count(*) > 1
ORDER BY ALL;

SELECT id, count(*) AS n FROM nothing GROUP BY GROUPING SETS ((id), ());

SELECT country, city, count(*) AS n FROM customers GROUP BY ROLLUP ((country, city)) ORDER BY ALL;

SELECT country, city, count(*) AS n FROM customers GROUP BY (country, city) ORDER BY ALL;

SELECT o.id, rate
FROM orders o ASOF LEFT JOIN (VALUES (DATE '2024-02-01', 1.1), (DATE '2024-03-11', 1.25), (NULL, 9)) r(day, rate) ON
    placed >= day
ORDER BY 1;

SELECT a.id, b.id AS previous, a.placed - b.placed AS gap
FROM orders a ASOF LEFT JOIN orders b ON a.customer = b.customer AND a.placed > b.placed
ORDER BY 1;

SELECT a.id, b.placed FROM orders a ASOF JOIN orders b ON a.paid = b.paid AND a.placed < b.placed ORDER BY 1;

SELECT DISTINCT ON (customer) customer, id FROM orders ORDER BY customer, placed DESC;

SELECT country FROM customers EXCEPT ALL SELECT 'NO' UNION ALL SELECT NULL ORDER BY 1;

SELECT 'orders' AS k, count(*) AS n FROM orders UNION ALL SELECT 'price', avg(price) FROM products ORDER BY k;

SELECT id::TEXT AS k FROM customers UNION SELECT 1 ORDER BY 1;

(SELECT code FROM products ORDER BY price DESC LIMIT 1) UNION ALL (SELECT code FROM products ORDER BY price, code
    LIMIT 1)
ORDER BY 1;

WITH t AS (SELECT order_id, sum(quantity) AS q FROM items GROUP BY 1), m AS (SELECT avg(q) AS a, stddev(q) AS s FROM
    t) SELECT order_id, (q - a) / s AS z
FROM t, m
WHERE q > a
ORDER BY z DESC;

SELECT price * 2 AS twice, twice + 1 AS more FROM products WHERE twice > 8 ORDER BY more;

SELECT id FROM orders WHERE paid = 1 ORDER BY 1;

SELECT c.* EXCLUDE (since), o.id AS o FROM customers c JOIN orders o ON customer = c.id ORDER BY o;

SELECT arg_max(code, price) AS a, min_by(title, grams) AS b, first(code ORDER BY grams DESC) AS c,
    mode(category) AS d, sum(DISTINCT price) AS e
FROM products;

SELECT count(*) AS a, sum(id) AS b, max(note) AS c, string_agg(note, ',') AS d, list(id) AS e, count_if(id > 1) AS f
FROM nothing;

SELECT CASE country WHEN 'NO' THEN 1 WHEN NULL THEN 2 END AS a, ifnull(city, '-') AS b, nullif(country, 'FR') AS c,
    if(city IS NULL, 1, 2.5) AS d
FROM customers
ORDER BY id;

SELECT id, TRY_CAST(name AS INTEGER) AS a, TRY_CAST('2024-02-30' AS DATE) AS b, CAST(since AS VARCHAR) AS c,
    CAST(replace('1,234.5', ',', '') AS DECIMAL(10, 2)) AS d
FROM customers
ORDER BY id;

SELECT date_trunc('month', since) AS m, date_trunc('year', since) + INTERVAL 1 YEAR - INTERVAL 1 DAY AS e,
    date_trunc('month', since) - since AS d
FROM customers
ORDER BY 1;

SELECT id FROM orders WHERE placed - TIMESTAMP '2024-01-01' > INTERVAL 60 DAYS ORDER BY 1;

SELECT customer, count(*)
FROM orders
GROUP BY customer HAVING max(placed) > '2024-03-01'
ORDER BY count(*) DESC, sum(id);

CREATE TABLE a1 AS FROM products;
UPDATE a1 SET price = price * 1.1, grams = coalesce(grams, 0) + 1 WHERE category <> 'drinks';
DELETE FROM a1 WHERE grams < 200;
SELECT * FROM a1 ORDER BY code;

CREATE TABLE a2 AS SELECT id, 0 AS n FROM customers;
UPDATE a2 SET n = (SELECT sum(id) FROM orders WHERE customer = a2.id);
DELETE FROM a2 USING orders o WHERE o.customer = a2.id AND NOT paid;
SELECT * FROM a2 ORDER BY id;

CREATE TABLE a6 AS FROM items;
UPDATE a6 AS i SET discount = p.price / 100 FROM products p WHERE p.code = i.product AND p.grams > 300;
INSERT INTO a6 (order_id, product) SELECT id, 'X' FROM orders WHERE id NOT IN (SELECT order_id FROM a6);
SELECT * FROM a6 ORDER BY ALL;
