-- The routes from Newark and from LaGuardia that are most alike in any of three ways.
SELECT d1, d2, m, arrival, h, departure, round(score, 2) AS distance FROM flights
COMPARE [((origin = 'EWR') AS o1, dest AS d1) <-> ((origin = 'LGA') AS o2, dest AS d2)]
        [(month(date) AS m, avg(arr_delay) AS arrival), (hour AS h, avg(dep_delay) AS departure), (h, arrival)]
USING AVG OVER DIFF(2) AS score
ORDER BY score LIMIT 8;

-- Joined back: the two trends of the first pair. The booleans choose the columns.
SELECT f.origin, f.dest, CASE WHEN s.m THEN month(f.date) END AS month, CASE WHEN s.h THEN f.hour END AS hour,
    round(avg(CASE WHEN s.arrival THEN f.arr_delay END), 2) AS arrival,
    round(avg(CASE WHEN s.departure THEN f.dep_delay END), 2) AS departure
FROM flights f JOIN (
    SELECT * FROM flights
    COMPARE [((origin = 'EWR') AS o1, dest AS d1) <-> ((origin = 'LGA') AS o2, dest AS d2)]
            [(month(date) AS m, avg(arr_delay) AS arrival), (hour AS h, avg(dep_delay) AS departure), (h, arrival)]
    USING AVG OVER DIFF(2) AS score
    ORDER BY score LIMIT 1
) s ON (f.origin = s.o1 AND f.dest = s.d1) OR (f.origin = s.o2 AND f.dest = s.d2)
GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4;
