-- Up to three lots of each stock, in three sectors or more, with at most 40% of the money in technology.
-- param: budget=15000
WITH bought AS (
    SELECT PACKAGE(s) AS p FROM stocks s REPEAT 2
    SUCH THAT SUM(p.lot_price) <= $budget
        AND SUM(p.lot_price) FILTER (WHERE p.sector = 'technology') <= 0.4 * SUM(p.lot_price)
        AND AVG(p.risk) <= 0.305
        AND COUNT(DISTINCT p.sector) >= 3
    MAXIMIZE SUM(p.expected_gain)
)
SELECT ticker, count(*) AS lots, sum(lot_price) AS invested FROM bought GROUP BY ticker ORDER BY ticker;
