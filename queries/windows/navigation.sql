-- Values from other rows. lag and lead look in the partition, and the others in the frame.
SELECT station, id, level, lag(level) OVER w AS before, lead(level, 2, -1) OVER w AS two_on,
       lag(level IGNORE NULLS) OVER w AS last_known, lead(sky, id % 3) OVER w AS varying, lag(id, -1) OVER w AS backwards
FROM readings WINDOW w AS (PARTITION BY station ORDER BY day, id) ORDER BY station, day, id;

SELECT station, id, level, first_value(level) OVER w AS first, last_value(level) OVER w AS last,
       nth_value(level, 2) OVER w AS second, first_value(level IGNORE NULLS) OVER w AS first_known,
       last_value(level IGNORE NULLS) OVER w AS last_known, nth_value(level, 2 IGNORE NULLS) OVER w AS second_known
FROM readings WINDOW w AS (PARTITION BY station ORDER BY day, id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING)
ORDER BY station, day, id;
