-- Of values that are equally frequent in a frame, the smallest wins.
SELECT id, sky, mode(sky) OVER w AS usual_sky, mode(level) OVER w AS usual_level
FROM readings WINDOW w AS (ORDER BY id ROWS 3 PRECEDING) ORDER BY id;
