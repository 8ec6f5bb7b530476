-- Running aggregates skip NULLs.
SELECT price, sums(price) AS sum, avgs(price) AS avg, mins(price) AS min, maxs(price) AS max, prds(price) AS product,
       vars(price) AS var, stddevs(price) AS stddev, medians(price) AS median
FROM trades ASSUMING ASC time WHERE sym = 'ELM';

-- With a width, on either side, they move.
-- param: width=3
SELECT price, sums(2, price) AS sum, avgs(price, 2) AS avg, mins(2, price) AS min, maxs($width, price) AS max,
       prds(2, price) AS product, vars(3, price) AS var, stddevs(3, price) AS stddev, medians(3, price) AS median
FROM trades ASSUMING ASC time WHERE sym = 'ELM';

-- `moving` takes any aggregate.
SELECT seq, moving(count, 3, price) AS known, moving(covar_pop, 4, price, size) AS covariance FROM trades ASSUMING ASC time;
