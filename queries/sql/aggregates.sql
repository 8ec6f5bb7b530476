-- Every aggregate.
SELECT count(*) AS n, count(discount) AS known, sum(quantity) AS units, avg(discount) AS mean, min(product) AS least,
       max(discount) AS most, product(quantity) AS product, count_if(quantity > 2) AS large
FROM items;

SELECT count(*) AS n, sum(id) AS total, avg(id) AS mean, min(note) AS least, median(id) AS middle, list(id) AS ids,
       string_agg(note, ',') AS notes, stddev(id) AS spread
FROM nothing;

SELECT product, count(DISTINCT quantity) AS sizes, sum(DISTINCT quantity) AS total, count(*) AS n,
       count(DISTINCT order_id) FILTER (WHERE discount > 0) AS reduced, sum(quantity) FILTER (WHERE quantity > 4) AS bulk
FROM items GROUP BY product ORDER BY product;

SELECT product, variance(quantity) AS sample, var_pop(quantity) AS population, stddev(quantity) AS spread,
       stddev_pop(quantity) AS population_spread
FROM items GROUP BY product ORDER BY product;

SELECT covar_samp(price, grams) AS sample, covar_pop(price, grams) AS population, corr(price, grams) AS r,
       regr_slope(price, grams) AS slope, regr_intercept(price, grams) AS intercept, regr_r2(price, grams) AS r2
FROM products;

SELECT median(quantity) AS middle, quantile_cont(quantity, 0.9) AS between_rows, quantile_disc(quantity, 0.9) AS of_a_row,
       quantile_disc(quantity, [0.25, 0.75]) AS quartiles, mode(quantity) AS usual, mode(product) AS favourite
FROM items;

SELECT median(price) AS price, median(title) AS title FROM products WHERE grams IS NOT NULL;

SELECT category, arg_min(code, grams) AS lightest, arg_max(title, grams) AS heaviest FROM products GROUP BY 1 ORDER BY 1;

SELECT order_id, string_agg(product, ' + ' ORDER BY product DESC) AS products, list(discount ORDER BY product) AS discounts,
       first(quantity ORDER BY product) AS first, last(quantity ORDER BY product) AS last
FROM items GROUP BY order_id ORDER BY order_id;

SELECT string_agg(DISTINCT country, '/' ORDER BY country) AS countries, min(since) AS oldest FROM customers;

SELECT customer, bool_and(paid) AS settled, bool_or(paid) AS some_paid, any_value(year(placed)) AS year
FROM orders GROUP BY customer ORDER BY customer;
