-- A function takes scalars or vectors, and gives either.
FUNCTION cost(price, size) { price * size }
FUNCTION running_price(price, size) { paid := sums(cost(price, size)); paid / sums(size) }
FUNCTION spread(x) { max(x) - min(x) }

SELECT cost(2.5, 4) AS ten;

SELECT seq, running_price(price, size) AS mean, moving(spread, 3, price) AS swing FROM trades ASSUMING ASC time WHERE sym = 'OAK';

SELECT sym, spread(price) AS spread, last(running_price(size, seq)) AS weighted FROM trades ASSUMING ASC time GROUP BY sym;
