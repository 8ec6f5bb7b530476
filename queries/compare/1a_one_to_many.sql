-- The carriers at Newark whose delays over the year are least like those of the whole airport.
SELECT airport, line, m, delay, round(score, 2) AS distance FROM flights
COMPARE [((origin = 'EWR') AS airport) <-> (airport, carrier AS line)] [month(date) AS m, avg(arr_delay) AS delay]
USING AVG OVER DIFF(2) AS score
ORDER BY score DESC LIMIT 3;

-- Joined back: the ten latest arrivals of the first of them.
SELECT f.carrier, f.date, f.arr_delay, round(s.score, 2) AS distance
FROM flights f JOIN (
    SELECT * FROM flights
    COMPARE [((origin = 'EWR') AS airport) <-> (airport, carrier AS line)] [month(date) AS m, avg(arr_delay) AS delay]
    USING AVG OVER DIFF(2) AS score
    ORDER BY score DESC LIMIT 1
) s ON f.origin = s.airport AND f.carrier = s.line
ORDER BY f.arr_delay DESC, f.date LIMIT 10;
