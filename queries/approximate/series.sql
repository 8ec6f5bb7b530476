-- Statistics of two series, from their trees alone. Each row says whether the guarantee meets the budget.
CREATE TEMP TABLE trees AS
SELECT sensor, timeseries(t, reading, 'p2', 0.1) AS ts, timeseries(t, reading, 'gaussian', 0.1) AS bells
FROM readings GROUP BY sensor;

WITH pair AS (SELECT a.ts AS x, b.ts AS y, b.bells FROM trees a, trees b WHERE a.sensor < b.sensor)
SELECT name, round(approximateAnswer(r), 2) AS answer, guarantee(r) <= 0.005 AS is_within
FROM (
    SELECT 'mean' AS name, TSA('Avg(x)') AS r FROM pair
    UNION ALL SELECT 'deviation', TSA('Std(bells)') FROM pair
    UNION ALL SELECT 'correlation', TSA('Corr(x, bells)') FROM pair
    UNION ALL SELECT 'lagged', TSA('CCorr(x, y, -9)') FROM pair
    UNION ALL SELECT 'with itself', TSA('ACorr(x, 72)') FROM pair
    UNION ALL SELECT 'distance', TSA('sqrt(Sum((x - Shift(y, 5)) * (x - Shift(y, 5)), 100, 1099) / 1000)') FROM pair
    UNION ALL SELECT 'above 19', TSA('Avg(x - Constant(19, 1, 1000))') FROM pair
)
ORDER BY name
WITHIN ERROR 0.005;
