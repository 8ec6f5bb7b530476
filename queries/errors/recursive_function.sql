CREATE FUNCTION factorial_of(n BIGINT) RETURNS BIGINT AS CASE WHEN n < 2 THEN 1 ELSE n * factorial_of(n - 1) END;
