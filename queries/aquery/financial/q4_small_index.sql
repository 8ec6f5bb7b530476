-- The value of the index of small firms on one day, as its members' plain mean.
-- param: day=2022-06-15
EXEC ARRAYS SELECT id AS members FROM stocks WHERE in_russell;

SELECT avg(close) AS value FROM prices WHERE id IN members AND date = $day;
