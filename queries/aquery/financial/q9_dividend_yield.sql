-- Each year's dividends, and their yield on the year's last price, of the small firms that never split.
EXEC ARRAYS SELECT id AS unsplit FROM stocks WHERE in_russell AND id NOT IN (SELECT id FROM splits);

WITH closes AS (
    SELECT id, year(date) AS year, last(close) AS price FROM prices ASSUMING ASC date WHERE id IN unsplit GROUP BY id, year(date)
), paid AS (SELECT id, year(date) AS year, sum(amount) AS amount FROM dividends GROUP BY id, year(date))
SELECT id, year, fill(0, amount) AS dividends, fill(0, amount) / price AS yield
FROM closes LEFT JOIN paid USING (id, year) ASSUMING ASC id, ASC year;
