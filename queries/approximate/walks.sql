-- Estimates by random walks, rounded so far that they agree with the exact answers.
SELECT round(pairs, -4) AS pairs, round(minutes, -1) AS minutes, pairs_ci < 0.002 * pairs AS is_narrow
FROM (
    SELECT ONLINE count(*) AS pairs, avg(b.minutes) AS minutes
    FROM visits a JOIN visits b ON b.place = a.place
    WHERE a.person <> b.person
    WITHIN ERROR 0.002 CONFIDENCE 99
);

SELECT district, round(minutes, -4) AS minutes, round(spread, -2) AS spread
FROM (
    SELECT ONLINE district, sum(minutes) AS minutes, variance(minutes) AS spread
    FROM visits JOIN places ON place = id
    GROUP BY district
    WITHINTIME 60000 WITHIN ERROR 0.002
)
ORDER BY district;
