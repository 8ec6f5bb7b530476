-- For each currency: the euro's deepest fall from a peak, its worst day, and its most restless month of 21 days.
FUNCTION drawdown(x) { max(1 - x / maxs(x)) }

SELECT currency, drawdown(rate) AS drawdown, arg_min(date, ratios(rate)) AS worst_day,
       max(stddevs(21, ratios(rate))) AS volatility
FROM rates ASSUMING ASC date GROUP BY currency ORDER BY drawdown DESC;
