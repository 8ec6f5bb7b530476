-- The question of nearest.sql, with no COMPARE.
WITH trends AS (SELECT shop, day, avg(amount::FLOAT8) AS v FROM sales GROUP BY shop, day)
SELECT a.shop AS s1, b.shop AS s2, avg(power(a.v - b.v, 2)) AS score
FROM trends a JOIN trends b ON a.day = b.day AND a.shop < b.shop
GROUP BY a.shop, b.shop ORDER BY score, s1, s2 LIMIT 5;
