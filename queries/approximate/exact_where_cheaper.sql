-- Reading 3,000 rows costs less than walking them, so the answers are exact and their intervals are 0.
SELECT ONLINE district, count(*) AS n, sum(minutes * 0.1) AS tenths, avg(minutes) FILTER (person < 9) AS mean
FROM visits JOIN places ON place = id
GROUP BY district ORDER BY district;

SELECT ONLINE count(*) AS n, sum(minutes) AS minutes FROM visits WHERE minutes > 500;

-- This join has billions of rows, and is estimated.
SELECT round(minutes, -1) AS minutes, minutes_ci > 0 AS is_estimate
FROM (
    SELECT ONLINE avg(c.minutes) AS minutes
    FROM visits a JOIN visits b USING (place) JOIN visits c USING (place) JOIN visits d USING (place)
);
