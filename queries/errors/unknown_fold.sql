SELECT * FROM range(9) t(i)
COMPARE [(i % 3 AS a) <-> (i % 3 AS b)] [i // 3 AS g, sum(i) AS v]
USING MEDIAN OVER DIFF(1) AS score;
