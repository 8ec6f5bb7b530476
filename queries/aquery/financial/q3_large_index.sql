-- The value of the index of large firms on one day: its members' mean price, weighted by their shares.
-- param: day=2022-06-15
FUNCTION weighted(x, weight) { sum(x * weight) / sum(weight) }

SELECT weighted(close, shares) AS value FROM prices JOIN stocks USING (id) WHERE in_sp500 AND date = $day;
