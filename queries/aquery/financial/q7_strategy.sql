-- What 100,000 became in a year, shared equally among ten stocks. Each is held while its 21-day average is above its
-- five-month one, and is bought and sold at the close.
FUNCTION adjusted(price, factor) { price / reverse(prds(reverse(fill(1, next(factor))))) }
FUNCTION growth(price, counts) {
    held := prev(avgs(21, price) > avgs(105, price));
    product(CASE WHEN held AND counts THEN ratios(price) ELSE 1 END)
}

WITH holdings AS (
    SELECT id, 10000 * growth(adjusted(close, factor), year(date) = 2023) AS worth
    FROM prices LEFT JOIN splits USING (id, date)
    ASSUMING ASC date
    WHERE id <= 10
    GROUP BY id
)
SELECT sum(worth) AS worth FROM holdings;
