SELECT sum(i) OVER (ORDER BY i ROWS i - 1 PRECEDING) FROM range(3) t(i);
