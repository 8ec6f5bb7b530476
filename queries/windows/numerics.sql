-- A huge value, an infinity or a NaN leaves no trace once it is out of the frame.
WITH series(i, x) AS (
    VALUES (1, 0.1e0), (2, 1e30), (3, 0.2), (4, 0.3), (5, 'inf'::DOUBLE), (6, 0.4), (7, 0.5), (8, 'nan'::DOUBLE), (9, 0.6), (10, 0.7)
)
SELECT i, sum(x) OVER w AS total, avg(x) OVER w AS mean, max(x) OVER w AS most
FROM series WINDOW w AS (ORDER BY i ROWS 1 PRECEDING) ORDER BY i;

-- A small spread is not lost beside a large mean.
SELECT i, var_pop(1e9 + i * i) OVER (ORDER BY i ROWS 1 PRECEDING) AS spread FROM range(5) t(i) ORDER BY i;

-- A bound past the range of its type stops there, and a sum of integers has 128 bits.
WITH ends(k) AS (VALUES (-9223372036854775807), (0), (9223372036854775806), (9223372036854775807))
SELECT k, count(*) OVER (ORDER BY k RANGE BETWEEN 10 PRECEDING AND 10 FOLLOWING) AS near,
       sum(k) OVER (ORDER BY k ROWS BETWEEN CURRENT ROW AND 9223372036854775807 FOLLOWING) AS rest
FROM ends ORDER BY k;
