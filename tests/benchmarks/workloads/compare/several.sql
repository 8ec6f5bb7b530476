-- The shops of two regions that are most alike in any of three ways.
SELECT s1, s2, d::INTEGER AS daily, v::INTEGER AS mean, score FROM sales
COMPARE [((region = 2) AS r1, shop AS s1) <-> ((region = 3) AS r2, shop AS s2)]
        [(day AS d, avg(amount) AS v), (day // 7 AS w, v), (w, max(amount) AS top)]
USING AVG OVER DIFF(2) AS score ORDER BY score, s1, s2 LIMIT 5;
