SELECT sum(i) OVER recnt FROM range(3) t(i) WINDOW recent AS (ORDER BY i ROWS 2 PRECEDING);
