-- How the daily returns of each pair among ten stocks correlate over two years.
WITH nested AS (
    SELECT id, date, ratios(close) * fill(1, factor) AS gain
    FROM prices LEFT JOIN splits USING (id, date)
    ASSUMING ASC date
    WHERE id <= 10 AND date >= '2022-01-01'
    GROUP BY id
), gains AS (SELECT * FROM FLATTEN(nested))
SELECT a.id AS one, b.id AS other, corr(a.gain, b.gain) AS coefficient
FROM gains a, gains b WHERE a.date = b.date AND a.id < b.id
GROUP BY a.id, b.id ORDER BY coefficient DESC;
