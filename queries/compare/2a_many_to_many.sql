-- The routes from Newark and from LaGuardia whose delays over the year are most alike.
SELECT o1, d1, o2, d2, round(score, 2) AS distance FROM flights
COMPARE [((origin = 'EWR') AS o1, dest AS d1) <-> ((origin = 'LGA') AS o2, dest AS d2)] [month(date) AS m, avg(arr_delay) AS delay]
USING AVG OVER DIFF(2) AS score
ORDER BY score LIMIT 5;

-- Joined back: the flights on the two routes of the first pair.
SELECT f.origin, f.dest, count(*) AS flights, max(f.arr_delay) AS worst
FROM flights f JOIN (
    SELECT * FROM flights
    COMPARE [((origin = 'EWR') AS o1, dest AS d1) <-> ((origin = 'LGA') AS o2, dest AS d2)] [month(date) AS m, avg(arr_delay) AS delay]
    USING AVG OVER DIFF(2) AS score
    ORDER BY score LIMIT 1
) s ON (f.origin = s.o1 AND f.dest = s.d1) OR (f.origin = s.o2 AND f.dest = s.d2)
GROUP BY f.origin, f.dest ORDER BY f.origin;
