-- The result keeps the assumed order, and tied rows keep their input order.
SELECT ROWID AS place, seq, time FROM trades ASSUMING ASC time;

SELECT sym, size, seq FROM trades ASSUMING DESC sym, ASC size LIMIT 6;

-- Groups come in the order of their first rows.
SELECT sym, first(price) AS open, last(price) AS close, sum(size) AS volume FROM trades ASSUMING ASC time GROUP BY sym;

-- Without ASSUMING, the order is that of the input.
SELECT seq, sums(size) AS volume FROM trades;

-- ORDER BY sorts the finished result.
SELECT seq, sums(size) AS volume FROM trades ASSUMING ASC time ORDER BY seq DESC LIMIT 3;
