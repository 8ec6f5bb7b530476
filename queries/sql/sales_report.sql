-- Revenue by country and category, for the paid orders since a day.
-- param: since=2024-01-15
SELECT c.country, p.category, sum(i.quantity * p.price) AS revenue, avg(i.discount) AS mean_discount
FROM customers c
JOIN orders o ON o.customer = c.id
JOIN items i ON i.order_id = o.id
JOIN products p ON p.code = i.product
WHERE o.paid AND o.placed >= $since
GROUP BY c.country, p.category
ORDER BY revenue DESC;
