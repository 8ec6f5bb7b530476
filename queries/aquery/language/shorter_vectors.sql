-- Shorter vectors combine by position, and can be aggregated.
SELECT first(3, seq) AS earliest, last(3, seq) AS latest FROM trades ASSUMING ASC time;

SELECT drop(1, price) - drop(-1, price) AS change FROM trades ASSUMING ASC time WHERE sym = 'OAK';

SELECT sym, last(2, size) AS latest, sum(first(2, size)) AS opening FROM trades ASSUMING ASC time GROUP BY sym;
