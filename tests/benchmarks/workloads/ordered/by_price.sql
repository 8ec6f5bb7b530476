-- No table is stored in this order.
SELECT max(sums(100, volume)) AS busiest FROM trades ASSUMING ASC price, ASC ts;
