CREATE TEMP TABLE stock AS FROM range(5) r(item);
CREATE TEMP VIEW scarce AS FROM stock WHERE item > 2;
SELECT rowid FROM scarce;
