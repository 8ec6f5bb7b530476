-- The airlines whose weekly delays rise and fall together. The input is a join, and HAVING keeps each pair once.
SELECT a, b, round(score, 3) AS correlation
FROM flights f JOIN airlines l ON f.carrier = l.carrier
WHERE f.carrier IN ('AA', 'B6', 'DL', 'EV', 'UA', 'US')
COMPARE [(l.name AS a) <-> (l.name AS b)] [week(f.date) AS w, median(f.dep_delay) AS delay]
USING corr(m1, m2) AS score
HAVING a < b
ORDER BY score DESC LIMIT 5;
