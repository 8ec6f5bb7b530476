-- Poisson regression on a query's result: how many people there are of each age.
-- tolerance: 1e-6
CREATE TEMP MODEL cohorts OPTIONS (model_type = 'poisson_reg', input_label_cols = ['people']) AS
SELECT age, age * age AS age_squared, count(*) AS people FROM people GROUP BY age;

SELECT age, predicted_people
FROM ML.PREDICT(MODEL cohorts, (SELECT age, age * age AS age_squared FROM range(20, 90, 20) r(age)))
ORDER BY age;
