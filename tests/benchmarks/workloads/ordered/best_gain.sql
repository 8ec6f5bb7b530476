SELECT stock, max(price - mins(price)) AS gain FROM trades ASSUMING ASC ts GROUP BY stock ORDER BY stock;
