SELECT PACKAGE(*) AS p FROM encoded REPEAT 1 WHERE ua > 5 SUCH THAT count(p.*) = 3 AND sum(bca) BETWEEN 2 AND 30 OR avg(bb) < 9 MINIMIZE sum(gaps) OPTIONS (gap = 0.1)
