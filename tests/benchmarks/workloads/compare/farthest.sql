-- The shops of two regions whose days are least alike.
SELECT s1, s2, score FROM sales
COMPARE [((region = 0) AS r1, shop AS s1) <-> ((region = 1) AS r2, shop AS s2)] [day AS d, max(amount) AS v]
USING SUM OVER DIFF(1) AS score ORDER BY score DESC, s1, s2 LIMIT 5;
