-- A comparison with no COMPARE: aggregate, self-join, aggregate. It gets the same plan.
WITH trends AS (SELECT dest, month(date) AS m, avg(arr_delay) AS delay FROM flights GROUP BY dest, m),
scores AS (
    SELECT a.dest AS d1, b.dest AS d2, sum(pow(a.delay - b.delay, 2)) AS score
    FROM trends a JOIN trends b ON a.m = b.m AND a.dest < b.dest
    GROUP BY a.dest, b.dest
    ORDER BY score LIMIT 5
)
SELECT d1, d2, round(score, 2) AS distance FROM scores ORDER BY score;
