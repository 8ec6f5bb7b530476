-- `sold` has no `item`. Taken from `stock`, it would delete every row.
CREATE TEMP TABLE stock AS FROM range(5) r(item);
CREATE TEMP TABLE sold AS SELECT 3 AS article;
DELETE FROM stock USING (SELECT item FROM sold) gone WHERE stock.item = gone.item;
