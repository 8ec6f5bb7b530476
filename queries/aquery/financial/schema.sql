-- A generated market: twelve stocks on the weekdays of 2021 to 2023. Prices are two waves and some noise, in quarters.
CREATE TABLE stocks (id INTEGER PRIMARY KEY, in_sp500 BOOLEAN, in_russell BOOLEAN, shares BIGINT);
CREATE TABLE splits (id INTEGER REFERENCES stocks, date DATE, factor DOUBLE);
CREATE TABLE dividends (id INTEGER REFERENCES stocks, date DATE, amount DOUBLE);
CREATE TABLE prices (id INTEGER REFERENCES stocks, date DATE, low DOUBLE, high DOUBLE, close DOUBLE, volume BIGINT);

INSERT INTO stocks SELECT i, i <= 5, i >= 4, 1000 * (3 + i * 7 % 11) FROM range(1, 13) t(i);

INSERT INTO splits VALUES
    (1, DATE '2023-02-15', 2), (1, DATE '2023-03-20', 2), (2, DATE '2021-06-07', 4), (2, DATE '2023-03-01', 2),
    (6, DATE '2022-09-12', 2), (9, DATE '2023-08-01', 4);

INSERT INTO dividends
SELECT id, DATE '2021-02-10' + (182 * half + id)::INTEGER, (1 + (id + half) % 5) / 4
FROM stocks, range(6) t(half) WHERE id % 4 <> 0;

-- Before a split, a share is dearer by the split's factor.
INSERT INTO prices
WITH days AS (
    SELECT id, n, DATE '2021-01-04' + n::INTEGER AS date,
           floor(4 * (40 + 5 * id + 9 * sin(n / (31 + 2 * id)) + 3 * sin(id + n / 6)) + (n * n + id) % 7) / 4 AS worth
    FROM stocks, range(1090) t(n) WHERE n % 7 < 5
), quoted AS (
    SELECT *, worth * coalesce((SELECT product(factor) FROM splits s WHERE s.id = d.id AND s.date > d.date), 1) AS close
    FROM days d
)
SELECT id, date, close - (n + id) % 5 / 4, close + n * id % 7 / 4, close, 100 * (5 + (n * 13 + id * 29) % 47)
FROM quoted ORDER BY date, id;
