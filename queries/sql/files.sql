-- JSON Lines, and a spreadsheet's export with a title, semicolons, decimal commas and the day first.
SELECT order_id, stars, remark, "Paid on" - "on" AS days, amount
FROM 'reviews.jsonl' LEFT JOIN 'refunds.csv' ON "Order" = order_id
ORDER BY order_id;
