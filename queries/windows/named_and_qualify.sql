-- A named window may be used as it is, or be given an order or a frame.
SELECT station, id, count(*) OVER place AS readings, sum(rain) OVER history AS so_far,
       sum(rain) OVER (history ROWS 1 PRECEDING) AS last_two, rank() OVER (place ORDER BY rain DESC) AS wettest
FROM readings
WINDOW place AS (PARTITION BY station), history AS (place ORDER BY day, id)
ORDER BY station, day, id;

-- QUALIFY filters on windows, as HAVING does on aggregates.
SELECT station, day, level FROM readings
QUALIFY row_number() OVER (PARTITION BY station ORDER BY level DESC, id) <= 2
ORDER BY station, day;

SELECT id, level - lag(level) OVER (PARTITION BY station ORDER BY day, id) AS rise
FROM readings WHERE level IS NOT NULL QUALIFY rise > 0 ORDER BY rise DESC, id;

-- A window may stand in ORDER BY, and in a correlated subquery.
SELECT id, (SELECT max(step) FROM (SELECT level - lag(level) OVER (ORDER BY id) AS step
                                   FROM readings WHERE station = r.station AND id <= r.id)) AS steepest
FROM readings r ORDER BY count(*) OVER (PARTITION BY station), id;
