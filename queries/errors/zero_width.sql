SELECT avgs(0, i) FROM range(3) t(i) ASSUMING ASC i;
