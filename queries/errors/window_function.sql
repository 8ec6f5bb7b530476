SELECT sum(i) OVER () FROM range(3) t(i);
