-- EXEC ARRAYS names each column of a result. One row makes a scalar, and more make a vector.
EXEC ARRAYS SELECT avg(size) AS usual FROM trades;
EXEC ARRAYS SELECT sym AS busy FROM trades GROUP BY sym HAVING count(*) > 1;
EXEC ARRAYS SELECT price AS oak FROM trades ASSUMING ASC time WHERE sym = 'OAK';

SELECT seq, size FROM trades ASSUMING ASC time WHERE sym IN busy AND size < usual;

SELECT oak, avgs(2, oak) AS smooth;

-- A vector meets a table's rows by position.
SELECT seq, oak - price AS gap FROM trades ASSUMING ASC time WHERE sym = 'ELM';
