-- In which way does Delta at JFK differ most from the whole airport?
SELECT airport, line, m, arrival, h, departure, round(score, 2) AS distance FROM flights
COMPARE [((origin = 'JFK') AS airport) <-> (airport, (carrier = 'DL') AS line)]
        [(month(date) AS m, avg(arr_delay) AS arrival), (hour AS h, avg(dep_delay) AS departure), (h, arrival)]
USING AVG OVER DIFF(2) AS score
ORDER BY score DESC;
