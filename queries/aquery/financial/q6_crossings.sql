-- The days on which the 5-day moving average crosses the 21-day one.
FUNCTION adjusted(price, factor) { price / reverse(prds(reverse(fill(1, next(factor))))) }
FUNCTION rising(price) { avgs(5, price) > avgs(21, price) }

WITH trends AS (
    SELECT id, date, rising(adjusted(close, factor)) AS upward
    FROM prices LEFT JOIN splits USING (id, date)
    ASSUMING ASC date
    WHERE id <= 4 AND date BETWEEN '2023-01-01' AND '2023-06-30'
    GROUP BY id
)
SELECT id, date, upward FROM FLATTEN(trends) ASSUMING ASC id, ASC date WHERE (id, NOT upward) = (prev(id), prev(upward));
