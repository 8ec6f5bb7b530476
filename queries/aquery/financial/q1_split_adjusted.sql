-- Prices and volumes, adjusted for the splits that come later in the period.
FUNCTION later_splits(factor) { reverse(prds(reverse(fill(1, next(factor))))) }

WITH adjusted AS (
    SELECT id, date, close / later_splits(factor) AS price, volume * later_splits(factor) AS traded
    FROM prices LEFT JOIN splits USING (id, date)
    ASSUMING ASC id, ASC date
    WHERE id IN (1, 2) AND date BETWEEN '2023-02-13' AND '2023-03-21'
    GROUP BY id
)
SELECT * FROM FLATTEN(adjusted);
