-- Functions that look at other rows.
SELECT price, prev(price) AS before, next(price) AS after, prev(2, price) AS two_before, next(2, price) AS two_after,
       deltas(price) AS change, deltas(time) AS wait, ratios(price) AS ratio, ratios(2, price) AS ratio_of_two,
       fills(price) AS carried, fill(0, price) AS zeroed, reverse(price) AS reversed
FROM trades ASSUMING ASC time WHERE sym = 'ELM';

SELECT price, ewma(0.25, price) AS smooth FROM trades ASSUMING ASC time WHERE sym = 'OAK';

-- They nest, and an aggregate may close the chain.
SELECT sym, max(price - mins(price)) AS best_gain, max(avgs(2, abs(deltas(size)))) AS jumpiest
FROM trades ASSUMING ASC time GROUP BY sym;
