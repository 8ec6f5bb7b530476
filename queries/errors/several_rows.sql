SELECT (SELECT i FROM range(2) t(i));
