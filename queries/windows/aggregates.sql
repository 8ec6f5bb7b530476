-- Any aggregate runs over a frame, with FILTER, DISTINCT or an ORDER BY of its own.
SELECT id, count(level) OVER w AS known, avg(level) OVER w AS mean, min(sky) OVER w AS least, product(level) OVER w AS product,
       stddev(rain) OVER w AS spread, covar_pop(level, rain) OVER w AS covariance, bool_or(rain > 5) OVER w AS wet,
       arg_max(station, id * rain) OVER w AS wettest
FROM readings WINDOW w AS (ORDER BY id ROWS 3 PRECEDING) ORDER BY id;

SELECT id, sum(rain) FILTER (WHERE sky = 'rain') OVER w AS in_rain, sum(DISTINCT level) OVER w AS levels,
       string_agg(sky, '/' ORDER BY sky DESC) OVER w AS skies
FROM readings WINDOW w AS (ORDER BY id ROWS 3 PRECEDING) ORDER BY id;
