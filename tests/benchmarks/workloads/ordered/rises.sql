SELECT count(*) AS rises, sum(volume) AS volume FROM trades ASSUMING ASC ts WHERE volume > 100 AND price > prev(price);
