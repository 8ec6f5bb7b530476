SELECT * FROM range(9) t(i)
COMPARE [(i % 3 AS a) <-> (i % 3 AS b)] [i // 3 AS g, sum(i) AS v]
USING m1 - m2 AS score;
