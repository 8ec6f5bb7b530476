-- The longest runs of days on which the euro fell against the dollar.
SELECT first(date) AS peak, count(*) - 1 AS days, last(rate) / first(rate) - 1 AS change
FROM rates ASSUMING ASC date WHERE currency = 'USD'
GROUP BY sums(CASE WHEN rate < prev(rate) THEN 0 ELSE 1 END)
ORDER BY days DESC, peak LIMIT 5;
