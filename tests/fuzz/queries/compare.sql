SELECT a, b, s FROM encoded COMPARE [(kind AS a) <-> (kind AS b)] [bca AS d, avg(ua) AS v] USING SUM OVER DIFF(2) AS s HAVING a < b ORDER BY s LIMIT 2
