-- The 21-day and 5-day moving averages of prices that are adjusted for splits.
FUNCTION adjusted(price, factor) { price / reverse(prds(reverse(fill(1, next(factor))))) }

WITH averages AS (
    SELECT id, date, avgs(21, adjusted(close, factor)) AS slow, avgs(5, adjusted(close, factor)) AS fast
    FROM prices LEFT JOIN splits USING (id, date)
    ASSUMING ASC id, ASC date
    WHERE id IN (1, 2) AND date BETWEEN '2023-02-01' AND '2023-03-31'
    GROUP BY id
)
SELECT * FROM FLATTEN(averages);
