SELECT sum(middle) AS total
FROM (SELECT median(price) OVER (ORDER BY ts ROWS BETWEEN ts % 1009 PRECEDING AND price % 997 FOLLOWING) AS middle FROM trades) t;
