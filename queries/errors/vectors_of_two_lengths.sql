SELECT i, first(2, i) FROM range(3) t(i) ASSUMING ASC i;
