CREATE TABLE flights (carrier TEXT, delay INTEGER);
SELECT carier FROM flights;
