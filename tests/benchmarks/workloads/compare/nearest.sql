-- Many to many: the shops whose days are most alike.
SELECT s1, s2, score FROM sales
COMPARE [(shop AS s1) <-> (shop AS s2)] [day AS d, avg(amount) AS v]
USING AVG OVER DIFF(2) AS score HAVING s1 < s2 ORDER BY score, s1, s2 LIMIT 5;
