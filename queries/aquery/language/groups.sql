-- A column that is not aggregated gives a list per group.
SELECT sym, size, sums(size) AS volume, max(size) AS largest FROM trades ASSUMING ASC time GROUP BY sym HAVING count(*) > 1;

-- Lists can be stored. FLATTEN turns them back into rows, and repeats the other columns.
CREATE TABLE nested AS SELECT sym, seq, size - min(size) AS excess, count(*) AS n FROM trades ASSUMING ASC time GROUP BY sym;
SELECT * FROM FLATTEN(nested);

SELECT sym, sum(steps) AS travel
FROM FLATTEN((SELECT sym, abs(deltas(size)) AS steps FROM trades ASSUMING ASC time GROUP BY sym))
GROUP BY sym ORDER BY sym;

-- A vector may be the key: here each fall in size starts a new run.
SELECT first(seq) AS start, size FROM trades ASSUMING ASC time GROUP BY sums(CASE WHEN size < prev(size) THEN 1 ELSE 0 END);
