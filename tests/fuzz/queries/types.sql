SELECT big * exact, huge // 3, day + span, time - day, items[1], word || flag, CASE WHEN inexact > 0 THEN round(exact, 1) END, twice(3), strftime(time, '%Y') FROM typed
