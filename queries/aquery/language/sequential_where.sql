-- Each condition sees the rows that the earlier ones kept: first OAK's rises, then rises that happen to be OAK's.
SELECT seq, price FROM trades ASSUMING ASC time WHERE sym = 'OAK' AND price > prev(price);

SELECT seq, price FROM trades ASSUMING ASC time WHERE price > prev(price) AND sym = 'OAK';

-- An aggregate is repeated beside a vector, in WHERE as in SELECT.
SELECT seq, size / sum(size) AS share FROM trades ASSUMING ASC time WHERE sym = 'ELM' AND size >= avg(size);
