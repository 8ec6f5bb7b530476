-- The gap between the high and the low on the day of each split.
SELECT p.id, p.date, high - low AS gap
FROM prices p, splits s
ASSUMING ASC p.id, ASC p.date
WHERE p.id = s.id AND p.date = s.date AND s.date >= '2022-01-01';
