-- Conditions, text, numbers and time, on stored columns.
SELECT id, CASE country WHEN 'NO' THEN 'north' WHEN 'FR' THEN 'west' END AS region, coalesce(city, country, '?') AS place,
       nullif(country, 'NO') AS abroad, id BETWEEN 2 AND 4 AS middle, country IN ('DE', 'FR') AS euro,
       greatest(id, 3) AS at_least, if(city IS NULL, 0, 1) AS located
FROM customers ORDER BY id;

SELECT code, title LIKE '% tea' AS tea, title ILIKE 'r%' AS r, title LIKE '%!%%' ESCAPE '!' AS percent, code NOT LIKE '___-1' AS later
FROM products ORDER BY code;

-- A comparison with a constant works on codes, even if no row has the constant.
SELECT code FROM products WHERE title >= 'C' AND title < 'Rp' AND category <> 'toys' AND price <= 4.505 ORDER BY code;

SELECT upper(name) AS loud, length(name) AS letters, substring(name FROM 3 FOR 4) AS middle, left(name, 2) || '.' AS short,
       replace(name, ' ', '_') AS joined, split_part(name, ' ', 2) AS second, position('a' IN name) AS first_a,
       concat(city, '/', country) AS place, city || '/' || country AS strict, lpad(id::TEXT, 3, '0') AS padded,
       trim(BOTH 'Hl' FROM name) AS trimmed, starts_with(name, 'H') AS h, reverse(country) AS backwards
FROM customers ORDER BY id;

SELECT code, abs(3 - price) AS distance, round(price, 1) AS rounded, floor(price) AS below, ceil(price) AS above,
       sqrt(grams) AS root, ln(price) AS logarithm, pow(price, 2) AS square, sign(price - 4.5) AS side
FROM products ORDER BY code;

SELECT id, since + 30 AS later, since + INTERVAL 1 MONTH AS next_month, DATE '2024-01-01' - since AS days,
       extract(year FROM since) AS year, quarter(since) AS quarter, dayname(since) AS day, last_day(since) AS month_end,
       date_diff('month', since, DATE '2024-01-01') AS months
FROM customers ORDER BY id;

SELECT id, date_trunc('hour', placed) AS hour, strftime(placed, '%d.%m.%Y %H:%M') AS written,
       placed - TIMESTAMP '2024-01-01 00:00:00' AS waited, placed - INTERVAL '1 day 2 hours' AS earlier
FROM orders WHERE placed >= DATE '2024-02-01' AND placed < '2024-03-11' ORDER BY id;

SELECT INTERVAL 1 MONTH = INTERVAL 30 DAYS AS same, INTERVAL 90 MINUTES * 2 AS doubled, make_date(2024, 2, 29) AS leap,
       strptime('31/01/2024', '%d/%m/%Y') AS parsed;
