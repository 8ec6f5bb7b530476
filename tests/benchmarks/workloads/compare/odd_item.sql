-- One to many: the items whose weeks are least like those of their region.
SELECT i, score FROM sales
COMPARE [((region = 1) AS r) <-> (r, item AS i)] [day // 7 AS w, avg(amount) AS v]
USING SUM OVER DIFF(2) AS score ORDER BY score DESC, i LIMIT 5;
