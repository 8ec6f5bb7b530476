-- UPDATE and DELETE work in the assumed order, and leave the table in its own.
UPDATE trades SET price = fills(price), size = sums(size) ASSUMING ASC time WHERE sym <> 'OAK' GROUP BY sym;
SELECT seq, sym, price, size FROM trades;

DELETE FROM trades ASSUMING ASC time WHERE sym = 'OAK' AND price < prev(price);
SELECT seq FROM trades;
