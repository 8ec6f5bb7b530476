FUNCTION flips(x) { count(CASE WHEN x <> prev(x) THEN 1 END) }
SELECT stock, flips(21 * sums(5, price) > 5 * sums(21, price)) AS crossings
FROM trades ASSUMING ASC ts GROUP BY stock ORDER BY stock;
