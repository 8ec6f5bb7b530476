SELECT i FROM range(3) t(i) WHERE row_number() OVER (ORDER BY i) = 1;
