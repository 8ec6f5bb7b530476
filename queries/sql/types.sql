-- Types, casts and three-valued logic.
SELECT 7 / 2 AS quotient, 7 // 2 AS whole, -7 // 2 AS negative, -7 % 3 AS remainder, 2 ** 10 AS power, 6 & 3 AS bits;

SELECT typeof(1) AS a, typeof(3000000000) AS b, typeof(1.50) AS c, typeof(1e0) AS d, typeof(1::TINYINT + 1::SMALLINT) AS e;

-- Decimals are exact.
SELECT 0.1 + 0.2 = 0.3 AS exact, 0.1e0 + 0.2e0 = 0.3e0 AS inexact, (1.10 * 2.25)::TEXT AS product, round(2.345, 2) AS rounded;

SELECT code, (price * 3)::TEXT AS three, price / 4 AS quarter, price::INTEGER AS whole, price::DECIMAL(5, 1) AS tenths, -price AS debt
FROM products ORDER BY code;

SELECT CAST('42' AS TINYINT) AS a, '1e3'::DOUBLE AS b, 'true'::BOOLEAN AS c, 2.5::INTEGER AS d, true::INTEGER AS e,
       '2024-02-29 10:00:00'::TIMESTAMP::DATE AS f, DATE '2024-02-29'::TIMESTAMP AS g, 12::TEXT || '!' AS h;

SELECT word, TRY_CAST(word AS INTEGER) AS whole, TRY_CAST(word AS TINYINT) AS tiny, TRY_CAST(word AS DATE) AS day
FROM (VALUES ('12'), ('300'), ('twelve'), ('2024-02-30'), ('2024-02-29'), (NULL)) t(word) ORDER BY word;

WITH truth(v) AS (VALUES (true), (false), (NULL))
SELECT a.v AS a, b.v AS b, a.v AND b.v AS "and", a.v OR b.v AS "or", NOT a.v AS "not", a.v = b.v AS equal,
       a.v IS DISTINCT FROM b.v AS differ, a.v IS NOT TRUE AS untrue
FROM truth a, truth b ORDER BY 1, 2;

-- A sum has 128 bits.
SELECT sum(n) AS total, min(n) AS least FROM (VALUES (9223372036854775807), (9223372036854775807), (-1)) t(n);

-- Negative zero equals zero. NaN equals itself, and is above every number.
SELECT x + 0 AS x, count(*) AS copies, x > 1e308 AS huge
FROM (SELECT word::DOUBLE AS x FROM (VALUES ('0'), ('-0.0'), ('nan'), ('nan'), ('inf'), ('-inf'), (NULL)) t(word))
GROUP BY x ORDER BY x;

-- A branch that is not taken cannot overflow.
SELECT quantity, CASE WHEN quantity < 3 THEN quantity * 1000000000 END AS scaled FROM items WHERE order_id < 103 ORDER BY 1;

SELECT [1, 2, NULL] AS numbers, [10, 20, 30][2] AS second, len([4, 5]) AS length;
