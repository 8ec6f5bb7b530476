-- The product of four matrices. Each inner index is summed out before the next matrix is joined.
SELECT a.i, d.j, sum(a.v * b.v * c.v * d.v) AS v
FROM a JOIN b ON a.j = b.i JOIN c ON b.j = c.i JOIN d ON c.j = d.i
GROUP BY a.i, d.j
ORDER BY a.i, d.j;
