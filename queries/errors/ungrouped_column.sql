CREATE TABLE flights (carrier TEXT, delay INTEGER);
SELECT carrier, delay FROM flights GROUP BY carrier;
