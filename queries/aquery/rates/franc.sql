-- The euro's fall against the Swiss franc in January 2015, with two moving summaries. Draw it with --plot.
SELECT date, rate, avgs(20, rate) AS mean, medians(20, rate) AS median
FROM rates ASSUMING ASC date
WHERE currency = 'CHF' AND date BETWEEN '2014-12-01' AND '2015-03-31';
