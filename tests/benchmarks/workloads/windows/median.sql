SELECT sum(middle) AS total FROM (SELECT median(price) OVER (ORDER BY ts ROWS 999 PRECEDING) AS middle FROM trades) t;
