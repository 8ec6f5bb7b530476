-- Aggregates that need every value of their frame.
SELECT id, level, count(DISTINCT sky) OVER w AS skies, median(level) OVER w AS middle,
       quantile_cont(rain, 0.9) OVER w AS heavy, quantile_disc(level, [0.25, 0.75]) OVER w AS quartiles
FROM readings WINDOW w AS (ORDER BY id ROWS 4 PRECEDING) ORDER BY id;

-- The same over frames that jump about, and that have a hole.
SELECT id, count(DISTINCT level) OVER w AS levels, median(rain) OVER w AS middle
FROM readings WINDOW w AS (ORDER BY id ROWS BETWEEN id * 5 % 7 PRECEDING AND id * 3 % 5 FOLLOWING EXCLUDE CURRENT ROW)
ORDER BY id;
