-- The lowest, highest and mean closing price of some stocks by week, by month and by year.
WITH chosen AS (SELECT id, date, close FROM prices WHERE id IN (3, 7) AND date >= '2023-10-02')
SELECT id, 'week' AS period, first(date) AS start, min(close) AS low, max(close) AS high, avg(close) AS mean
FROM chosen ASSUMING ASC date GROUP BY id, date_trunc('week', date)
UNION ALL
SELECT id, 'month', first(date), min(close), max(close), avg(close)
FROM chosen ASSUMING ASC date GROUP BY id, date_trunc('month', date)
UNION ALL
SELECT id, 'year', first(date), min(close), max(close), avg(close)
FROM chosen ASSUMING ASC date GROUP BY id, year(date)
ORDER BY id, start, period;
