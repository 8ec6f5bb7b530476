SELECT stock, max(avgs(50, price)) AS peak FROM trades, stocks ASSUMING ASC ts
WHERE stock = id AND sector = 3 GROUP BY stock ORDER BY stock;
