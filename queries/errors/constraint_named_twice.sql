SELECT * FROM range(9) t(i)
COMPARE [(i % 3 AS a) <-> (i % 3 AS a)] [i // 3 AS g, sum(i) AS v]
USING SUM OVER DIFF(2) AS score;
