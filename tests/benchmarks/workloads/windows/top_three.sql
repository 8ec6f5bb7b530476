SELECT count(*) AS n, sum(price) AS total
FROM (SELECT price, rank() OVER (PARTITION BY stock ORDER BY price DESC) AS place FROM trades) t WHERE place <= 3;
